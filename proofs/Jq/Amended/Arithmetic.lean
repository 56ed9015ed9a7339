import Jq.Amended.Objects

/-! The amendments to §4.3 and §4.6. -/

namespace Jq.Amended
variable [Numbers] [Amendments]
open Value Operations

/-- Whether n is below zero, or NaN. -/
def isNegative (n : Number) : Bool := Operations.order n (ofInt 0) == .lt

/-- Amends §4.6: NaN is less than itself. -/
def «nan-order» (l r : Number) : Ordering :=
  if isNaN l && isNaN r && amends "nan-order" then .lt else Operations.order l r

def order (l r : Value) : Ordering := orderBy «nan-order» (sorted l) (sorted r)

variable [Unspecified]

/-- Whether jq holds both containers in the same memory. The model cannot know that, so it leaves the answer open. -/
def shareMemory (l r : Value) : Bool :=
  match l, r with
  | array _, array _ | object _, object _ => Unspecified.shareMemory l r && Unspecified.shareMemory r l
  | _, _ => false

/-- l ≟ r. jq does not look into a container that it compares with itself, so it may overlook a NaN there. -/
def equal (l r : Value) : Bool :=
  (order l r).isEq || (shareMemory l r && (Jq.order (sorted l) (sorted r)).isEq)

/-- Amends §4.3.2: a string repeated less than once is empty, a negative count gives null, and the count has 32 bits. -/
def «string-repeat» (count : Number) : Option Result :=
  if isNegative count then amend "string-repeat" (.ok null)
  else if (toInt count).all (fun n => n = 0 || 2 ^ 31 ≤ n) then amend "string-repeat" (.ok (string ""))
  else none

/-- The nearest integer of 64 bits, or `none` if n fits as it is. The processor turns 2⁶³ itself into the least one. -/
def clamped (n : Number) : Option Int :=
  if (toInt n).any (·.natAbs < 2 ^ 63) then none
  else if isNegative n || toInt n = some (2 ^ 63) then some (-2 ^ 63)
  else some (2 ^ 63 - 1)

/-- Amends §4.3.5: the operands are clamped to 64 bits, and NaN gives NaN even with a divisor of zero. -/
def «remainder-range» (l r : Number) : Option Result :=
  if isNaN l then amend "remainder-range" (.ok (number l))
  else if isNaN r then amend "remainder-range" (.ok (number r))
  else if clamped l = none && clamped r = none then none
  else match clamped l <|> toInt l, clamped r <|> toInt r with
    | some m, some n => if n = 0 then none else amend "remainder-range" (.ok (number (ofInt (m.tmod n))))
    | _, _ => none

/-- §4.3.1: l + r -/
def add : Value → Value → Result
  | object l, object r => .ok (object (union l r))
  | l, r => Jq.add l r

/-- §4.3.2: l × r -/
def multiply (l r : Value) : Result :=
  match l, r with
  | string _, number n | number n, string _ => («string-repeat» n).getD (Jq.multiply l r)
  | object l, object r => .ok (object (merge l r))
  | _, _ => Jq.multiply l r

/-- §4.3.3: l − r -/
def subtract : Value → Value → Result
  | array l, array r => .ok (array (l.filter fun li => r.all fun ri => !equal li ri))
  | l, r => Jq.subtract l r

/-- §4.3.5: l % r -/
def remainder (l r : Value) : Result :=
  match l, r with
  | number m, number n => («remainder-range» m n).getD (Jq.remainder l r)
  | _, _ => Jq.remainder l r

/-- l ∘ r -/
def cartesian (l : Value) (op : Cartesian) (r : Value) : Result :=
  match op with
  | .equal           => .ok (boolean (equal l r))
  | .notEqual        => .ok (boolean !equal l r)
  | .less            => .ok (boolean (order l r).isLT)
  | .lessOrEqual     => .ok (boolean (order l r).isLE)
  | .greater         => .ok (boolean !(order l r).isLE)
  | .greaterOrEqual  => .ok (boolean !(order l r).isLT)
  | .math .add       => add l r
  | .math .subtract  => subtract l r
  | .math .multiply  => multiply l r
  | .math .divide    => Jq.divide l r
  | .math .remainder => remainder l r

end Jq.Amended
