import Jq.Model.Evaluation

/-! The words in which a law is stated. None of this is in the paper. -/

namespace Jq
variable [Numbers]

/-- What a user observes: the stream up to its first exception. -/
def observe : Stream → Stream
  | .cons (.ok v) t => .cons (.ok v) (observe t)
  | .cons (.raised e) _ => .one (.raised e)
  | l => l

/-- `given`: the first output is true. -/
def Stream.IsTrue : Stream → Prop
  | .cons (.ok v) _ => bool v = true
  | _ => False

def Stream.All (P : Result → Prop) : Stream → Prop
  | .cons x t => P x ∧ t.All P
  | _ => True

/-- jq's `type`. -/
def Value.kind : Value → String
  | .null => "null" | .boolean _ => "boolean" | .number _ => "number"
  | .string _ => "string" | .array _ => "array" | .object _ => "object"

/-! ## Side conditions. The first three also say that the filter ends. -/

def NoError (f : Filter) : Prop := ∃ outputs : Value → List Value, f.eval = fun v => .ofValues (outputs v)

def Single (f : Filter) : Prop := ∃ output : Value → Value, f.eval = fun v => .value (output v)

def AtMostOne (f : Filter) : Prop := ∀ v, f.eval v = .done ∨ ∃ x, f.eval v = .one x

def NotEmpty (f : Filter) : Prop := ∀ v, ∃ x t, f.eval v = .cons x t

def Constant (f : Filter) : Prop := ∃ l, f.eval = fun _ => l

def Yields (kind : String) (f : Filter) : Prop := ∀ v, (f.eval v).All fun x => ∀ y, x = .ok y → y.kind = kind

/-- `P` is true of values, of errors, and of a break to any of the `labels`. -/
structure Admits (labels : List String) (P : Result → Prop) : Prop where
  ok : ∀ v, P (.ok v)
  error : ∀ e, P (.raised (.error e))
  break_ : ∀ x ∈ labels, P (.raised (.break_ x))

/-- The filter yields only values, errors and breaks to the `labels`, and left of an update also what σ yields.

With no labels, that is true of every well-formed filter (`wellFormed_contained`). -/
def Contained (labels : List String) (f : Filter) : Prop :=
  ∀ P, Admits labels P → (∀ v, (f.eval v).All P) ∧ ∀ σ, (∀ x, (σ x).All P) → ∀ v, (f.update σ v).All P

/-- Counting by `. + 1` is exact. Of doubles that is true below 2⁵³. -/
def Counting : Prop := ∀ n, Numbers.add (Numbers.ofNat n) (Numbers.ofNat 1) = Numbers.ofNat (n + 1)

/-! ## Three builtins of jq that conditions on inputs need -/

variable [Unspecified]

def has : Value → Value → Result
  | .object o, .string k => .ok (.boolean (Entries.get k o).isSome)
  | .array vs, .number n => .ok (.boolean ((Numbers.toInt n).any fun (i : Int) => 0 ≤ i && i < vs.length))
  | .null, _ => .ok (.boolean false)
  | _, _ => error

def negate : Value → Result
  | .number n => .ok (.number (Numbers.multiply n (Numbers.ofBits 0xbff0000000000000)))
  | _ => error

/-- Those, and the `free` filters of a law. -/
def builtins (free : List (String × (List Filter → Filter))) (name : String) (fs : List Filter) : Filter :=
  if name = "type/0" then .ofFunction fun v => .ok (.string v.kind)
  else if name = "_negate/0" then .ofFunction negate
  else if name = "has/1" then ⟨fun v => ((fs.headD .unknown).eval v).bind (.one <| has v ·), fun _ _ => .one error⟩
  else ((free.lookup name).getD fun _ => .unknown) fs

end Jq
