import Jq.Amended.Arithmetic
import Jq.Model.Builtins

/-! The amendments to §4.4. -/

namespace Jq.Amended
variable [Numbers] [Amendments]
open Value Operations

/-! ## The bounds of a slice. Each amendment gives a position among `length` items. -/

inductive Bound | start | end_

/-- The end of the value that a bound stands for if it is left open. -/
def Bound.open_ (length : Nat) : Bound → Nat
  | .start => 0
  | .end_ => length

/-- A null bound is left open. -/
def «slice-null-bound» (bound : Bound) (length : Nat) : Option Nat := amend "slice-null-bound" (bound.open_ length)

/-- A bound of NaN is left open, and an infinite one lies at an end of the value. -/
def «index-nonfinite».bound (bound : Bound) (length : Nat) (n : Number) : Option Nat :=
  amend "index-nonfinite" (if isNaN n then bound.open_ length else if isNegative n then 0 else length)

/-- A bound before the start is the start. -/
def «index-range».bound (length : Nat) (i : Int) : Option Nat := if i < -length then amend "index-range" 0 else none

/-- A fractional bound rounds outward. `i` is n without its fraction. -/
def «slice-rounding» (bound : Bound) (length : Nat) (n : Number) (i : Int) : Option Nat := do
  guard (Operations.order n (ofInt i) != .eq)
  let fromStart := if isNegative n then Operations.add n (ofInt length) else n
  guard (!isNegative fromStart)
  let floor ← toInt fromStart
  let hasFraction := Operations.order fromStart (ofInt floor) != .eq
  amend "slice-rounding" (match bound with | .start => floor.toNat | .end_ => floor.toNat + hasFraction.toNat)

/-- The position that the value of a bound stands for. -/
def Bound.position (bound : Bound) (length : Nat) : Value → Option Nat
  | null => «slice-null-bound» bound length
  | number n =>
    match toInt n with
    | none => «index-nonfinite».bound bound length n
    | some i => «index-range».bound length i <|> «slice-rounding» bound length n i <|> Jq.position length (number n)
  | _ => none

/-- The positions from which and up to which [i : j] reaches. -/
def window (length : Nat) (i j : Value) : Option (Nat × Nat) := do
  return (← Bound.start.position length i, ← Bound.end_.position length j)

/-- The key that stands for [i : j]. -/
def sliceKey (i j : Value) : Value := object [("start", i), ("end", j)]

/-- The bounds that an object holds, if it is used as an index. -/
def bounds (key : Entries) : Option (Value × Value) := do return (← key.lookup "start", ← key.lookup "end")

/-! ## v[i : j], v[i] and v[] -/

variable [Unspecified]

/-- Indexing or slicing null gives null. -/
def «null-index» : Option Result := amend "null-index" (.ok null)

/-- v[i : j] -/
def slice (v i j : Value) : Result :=
  let between {α} (items : List α) (make : List α → Value) : Result :=
    (window items.length i j).elim (error (.slice v i j)) fun (i, j) => .ok (make ((items.take j).drop i))
  match v with
  | null => «null-index».getD (Jq.slice v i j)
  | array vs => between vs array
  | string s => between s.toList (string <| .ofList ·)
  | _ => Jq.slice v i j

/-- An infinite or NaN index reads as null. -/
def «index-nonfinite» (n : Number) : Option Result :=
  if toInt n = none then amend "index-nonfinite" (.ok null) else none

/-- An index before the start reads as null. -/
def «index-range» (length : Nat) (n : Number) : Option Result :=
  if (toInt n).any (fun (i : Int) => i < -length) then amend "index-range" (.ok null) else none

/-- Indexing an array by an array gives the positions at which the second occurs in the first. -/
def «index-by-array» (vs part : List Value) : Option Result :=
  let occursAt (start : Nat) := !part.isEmpty && ((vs.drop start).take part.length).isEqv part equal
  amend "index-by-array" (.ok (array (((List.range vs.length).filter occursAt).map .ofNat)))

/-- Indexing by an object slices from its `start` to its `end`. -/
def «index-by-object» (v : Value) (key : Entries) : Option Result :=
  (bounds key).bind fun (i, j) => amend "index-by-object" (slice v i j)

/-- v[i] -/
def index (v i : Value) : Result :=
  let amended := match v, i with
    | null, string _ | null, number _ | null, object _ => «null-index»
    | array vs, number n => «index-nonfinite» n <|> «index-range» vs.length n
    | array vs, array part => «index-by-array» vs part
    | array _, object key | string _, object key => «index-by-object» v key
    | object o, string k => some (.ok ((o.lookup k).getD null))
    | _, _ => none
  amended.getD (Jq.index v i)

/-- v[] -/
def each : Value → Stream
  | object o => .ofValues ((«key-order» o).map (·.2))
  | v => Jq.each v

/-- §4.2: [keys(v)] -/
def keys : Value → Result
  | object o => Jq.keys (sorted (object o))
  | v => Jq.keys v

def has : Value → Value → Result
  | object o, string k => .ok (boolean (o.lookup k).isSome)
  | v, k => Jq.has v k

end Jq.Amended
