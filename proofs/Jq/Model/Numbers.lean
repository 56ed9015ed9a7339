/-! §4: numbers. The paper does not fix them, so the model assumes only facts that are true of doubles. -/

namespace Jq

/-- An integer that a double holds exactly, and its neighbours too. The bound is 2⁵³. -/
abbrev Small (n : Int) : Prop := -9007199254740992 < n ∧ n < 9007199254740992

/-- The operations on numbers. -/
class Operations where
  Number : Type
  ofInt : Int → Number
  /-- The number of a literal that is no small natural number, by the bits of its double. -/
  ofBits : Nat → Number
  /-- Footnote 8: truncated toward zero. An infinity or NaN is no integer. -/
  toInt : Number → Option Int
  isNaN : Number → Bool
  /-- The number as JSON text gives it back. NaN gives none, because it is written as `null`. -/
  written : Number → Option Number
  abs : Number → Number
  negate : Number → Number
  add : Number → Number → Number
  subtract : Number → Number → Number
  multiply : Number → Number → Number
  /-- Reading: there is no quotient or remainder for a divisor of zero. -/
  divide : Number → Number → Option Number
  remainder : Number → Number → Option Number
  /-- Reading: NaN is the least number and equals itself. -/
  order : Number → Number → Ordering

/-- All that a proof may assume of numbers. `Runner/Doubles.lean` has an instance, so these facts are consistent.

Some results of zero are left out, because a double would give −0 there. -/
class Numbers extends Operations where
  -- §4.6: the order is total.
  order_swap : ∀ l r, order l r = (order r l).swap
  order_trans : ∀ a b c, (order a b).isLE → (order b c).isLE → (order a c).isLE
  add_comm : ∀ l r, add l r = add r l
  multiply_comm : ∀ l r, multiply l r = multiply r l
  -- Small integers are exact.
  isNaN_ofInt : ∀ n, isNaN (ofInt n) = false
  toInt_ofInt : ∀ n, Small n → toInt (ofInt n) = some n
  order_ofInt : ∀ l r, Small l ∨ Small r → order (ofInt l) (ofInt r) = compare l r
  abs_ofInt : ∀ n, abs (ofInt n) = ofInt n.natAbs
  negate_ofInt : ∀ n, n ≠ 0 → negate (ofInt n) = ofInt (-n)
  add_ofInt : ∀ l r, Small l ∧ Small r ∧ Small (l + r) → add (ofInt l) (ofInt r) = ofInt (l + r)
  subtract_ofInt : ∀ l r, Small l ∧ Small r ∧ Small (l - r) → subtract (ofInt l) (ofInt r) = ofInt (l - r)
  multiply_ofInt : ∀ l r, Small l ∧ Small r ∧ Small (l * r) ∧ (l * r ≠ 0 ∨ 0 ≤ l ∧ 0 ≤ r) →
    multiply (ofInt l) (ofInt r) = ofInt (l * r)
  divide_ofInt : ∀ l r, Small l ∧ Small r ∧ 0 < r ∧ l % r = 0 → divide (ofInt l) (ofInt r) = some (ofInt (l / r))
  remainder_ofInt : ∀ l r, Small l ∧ Small r ∧ 0 ≤ l ∧ 0 < r → remainder (ofInt l) (ofInt r) = some (ofInt (l % r))
  divide_zero : ∀ n, divide n (ofInt 0) = none
  remainder_zero : ∀ n, remainder n (ofInt 0) = none

export Operations (Number ofInt ofBits)

end Jq
