import Jq.Model.Numbers

/-! The oracle's numbers, which are doubles.

Lean knows no facts about its own `Float`. So an integer is kept as an integer, and small ones are computed with exactly.
That gives the results of doubles, and lets us prove all that the model assumes of numbers. -/

namespace Jq.Doubles

inductive Double | integer (n : Int) | bits (bits : UInt64)
  deriving DecidableEq

open Double

/-- A finite double as m · 2ᵉ. -/
def decompose (bits : UInt64) : Option (Int × Int) :=
  let fraction : Int := bits.toNat % 2 ^ 52
  let exponent : Int := bits.toNat / 2 ^ 52 % 2048
  let sign : Int := if bits.toNat < 2 ^ 63 then 1 else -1
  if exponent = 2047 then none
  else if exponent = 0 then some (sign * fraction, -1074)
  else some (sign * (fraction + 2 ^ 52), exponent - 1075)

def truncate (bits : UInt64) : Option Int :=
  (decompose bits).map fun (m, e) => if 0 ≤ e then m * 2 ^ e.toNat else m.tdiv (2 ^ (-e).toNat)

def toFloat : Double → Float
  | integer n => .ofInt n
  | bits b => .ofBits b

/-- The double −0 is not the integer 0. -/
def ofFloat (x : Float) : Double :=
  match truncate x.toBits with
  | some n => if (Float.ofInt n).toBits = x.toBits then integer n else bits x.toBits
  | none => bits x.toBits

def toInt : Double → Option Int
  | integer n => some n
  | bits b => truncate b

def isNaN : Double → Bool
  | integer _ => false
  | bits b => (Float.ofBits b).isNaN

/-- Every finite double is a multiple of 2⁻¹⁰⁷⁴. -/
@[irreducible] def scale : Int := 2 ^ 1074

theorem scale_positive : 0 < scale := by unfold scale; exact Int.pow_pos (by decide)

/-- An integer that is ordered as the number is. Reading: NaN is the least number. -/
def rank : Double → Int
  | integer n => n * scale
  | bits b =>
    match decompose b with
    | some (m, e) => m * 2 ^ (e + 1074).toNat
    | none => (if (Float.ofBits b).isNaN then -2 else if Float.ofBits b < 0 then -1 else 1) * scale * scale

/-- JSON text has null for NaN and the greatest double for an infinity. A law does not tell −0 from 0. -/
def written (n : Double) : Option Double :=
  let x := toFloat n
  let greatest := Float.ofBits 0x7fefffffffffffff
  if x.isNaN then none else some (ofFloat (if x.isInf then (if x < 0 then -greatest else greatest) else x + 0))

/-- `op` on the two numbers in an order that does not depend on which came first. Doubles add and multiply so anyway. -/
def commuted (op : Float → Float → Float) (l r : Double) : Double :=
  let (a, b) := ((toFloat l).toBits.toNat, (toFloat r).toBits.toNat)
  ofFloat (op (.ofBits (.ofNat (min a b))) (.ofBits (.ofNat (max a b))))

theorem commuted_comm (op l r) : commuted op l r = commuted op r l := by
  simp only [commuted, Nat.min_comm, Nat.max_comm]

def add : Double → Double → Double
  | integer l, integer r =>
    if Small l ∧ Small r ∧ Small (l + r) then integer (l + r) else commuted (· + ·) (integer l) (integer r)
  | l, r => commuted (· + ·) l r

def subtract : Double → Double → Double
  | integer l, integer r => if Small l ∧ Small r ∧ Small (l - r) then integer (l - r) else ofFloat (.ofInt l - .ofInt r)
  | l, r => ofFloat (toFloat l - toFloat r)

def multiply : Double → Double → Double
  | integer l, integer r =>
    if Small l ∧ Small r ∧ Small (l * r) ∧ (l * r ≠ 0 ∨ 0 ≤ l ∧ 0 ≤ r) then integer (l * r)
    else commuted (· * ·) (integer l) (integer r)
  | l, r => commuted (· * ·) l r

def divide (l r : Double) : Option Double :=
  if rank r = 0 then none
  else match l, r with
    | integer l, integer r =>
      some (if Small l ∧ Small r ∧ 0 < r ∧ l % r = 0 then integer (l / r) else ofFloat (.ofInt l / .ofInt r))
    | l, r => some (ofFloat (toFloat l / toFloat r))

def remainder (l r : Double) : Option Double :=
  if toInt r = some 0 then none
  else match toInt l, toInt r with
    | some m, some n => some (if Small (m.tmod n) then integer (m.tmod n) else ofFloat (.ofInt (m.tmod n)))
    | some m, none => some (if isNaN r then r else integer m)
    | none, _ => some (ofFloat (0.0 / 0.0))

instance : Numbers where
  Number := Double
  ofInt := integer
  ofBits b := ofFloat (.ofBits (.ofNat b))
  toInt := toInt
  isNaN := isNaN
  written := written
  abs | integer n => integer n.natAbs | n => ofFloat (toFloat n).abs
  negate | integer n => if n = 0 then bits 0x8000000000000000 else integer (-n) | n => ofFloat (-toFloat n)
  add := add
  subtract := subtract
  multiply := multiply
  divide := divide
  remainder := remainder
  order l r := compare (rank l) (rank r)
  order_swap _ _ := Std.OrientedCmp.eq_swap
  order_trans _ _ _ := Std.TransCmp.isLE_trans
  add_comm l r := by cases l <;> cases r <;> grind [add, commuted_comm]
  multiply_comm l r := by cases l <;> cases r <;> grind [multiply, commuted_comm, Int.mul_comm]
  isNaN_ofInt _ := rfl
  toInt_ofInt _ _ := rfl
  order_ofInt l r _ := by
    simp only [rank, compare, compareOfLessAndEq, Int.mul_lt_mul_right scale_positive,
      Int.mul_eq_mul_right_iff (Int.ne_of_gt scale_positive)]
  abs_ofInt _ := rfl
  negate_ofInt _ h := if_neg h
  add_ofInt _ _ h := if_pos h
  subtract_ofInt _ _ h := if_pos h
  multiply_ofInt _ _ h := if_pos h
  divide_ofInt l r h := by
    have : r * scale ≠ 0 := Int.ne_of_gt (Int.mul_pos h.2.2.1 scale_positive)
    simp only [divide, rank, this, if_false, if_pos h]
  remainder_ofInt l r h := by
    have := Int.emod_nonneg l (Int.ne_of_gt h.2.2.2)
    have := Int.emod_lt_of_pos l h.2.2.2
    simp only [remainder, toInt, Int.tmod_eq_emod_of_nonneg h.2.2.1]
    grind
  divide_zero _ := by simp [divide, rank]
  remainder_zero _ := by simp [remainder, toInt]

end Jq.Doubles
