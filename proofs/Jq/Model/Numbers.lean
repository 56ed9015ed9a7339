/-! §4: numbers. The paper does not fix them, so neither does the model. -/

namespace Jq

/-- What the paper assumes of numbers. `Runner/Doubles.lean` shows that doubles are such. -/
class Numbers where
  Number : Type
  ofNat : Nat → Number
  /-- The number of a literal that is no small natural number, by the bits of its double. -/
  ofBits : Nat → Number
  /-- Footnote 8: truncated toward zero. An infinity is no integer. -/
  toInt : Number → Option Int
  abs : Number → Number
  add : Number → Number → Number
  subtract : Number → Number → Number
  multiply : Number → Number → Number
  /-- Reading: there is no quotient or remainder for a divisor of zero. -/
  divide : Number → Number → Option Number
  remainder : Number → Number → Option Number
  order : Number → Number → Ordering
  /-- §3.1 defines `true` as `0 == 0`. -/
  order_self : ∀ n, order n n = .eq
  /-- `null` is defined from `[][0]`. -/
  toInt_zero : toInt (ofNat 0) = some 0

export Numbers (Number)

end Jq
