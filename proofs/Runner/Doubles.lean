import Jq.Model.Numbers

/-! The oracle's numbers: doubles, kept as their bits so that the two facts about them can be proved. -/

namespace Jq.Doubles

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

def lift (op : Float → Float → Float) (l r : UInt64) : UInt64 := (op (.ofBits l) (.ofBits r)).toBits

def remainder (l r : UInt64) : Option UInt64 :=
  match truncate l, truncate r with
  | _, some 0 => none
  | some m, some n => some (Float.ofInt (m.tmod n)).toBits
  | some m, none => some (if (Float.ofBits r).isNaN then r else (Float.ofInt m).toBits)
  | none, _ => some (0.0 / 0.0 : Float).toBits

/-- Reading: NaN is the least number and equals itself. -/
def order (l r : Float) : Ordering :=
  if l.isNaN || r.isNaN then compare r.isNaN l.isNaN else if l < r then .lt else if r < l then .gt else .eq

instance : Numbers where
  Number := UInt64
  ofNat n := if n = 0 then 0 else (Float.ofNat n).toBits
  ofBits := UInt64.ofNat
  toInt n := if n = 0 then some 0 else truncate n
  abs n := (Float.ofBits n).abs.toBits
  add := lift (· + ·)
  subtract := lift (· - ·)
  multiply := lift (· * ·)
  divide l r := if Float.ofBits r == 0 then none else some (lift (· / ·) l r)
  remainder := remainder
  order l r := if l = r then .eq else order (.ofBits l) (.ofBits r)
  order_self := by simp
  toInt_zero := by simp

end Jq.Doubles
