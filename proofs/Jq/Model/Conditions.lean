import Jq.Model.Evaluation

/-! What a law assumes of its free filters and values. None of this is in the paper. -/

namespace Jq
variable [Numbers] {α : Type}

def Stream.All (P : Result α → Prop) : Stream α → Prop
  | .cons x t => P x ∧ t.All P
  | _ => True

def Stream.Ends : Stream α → Prop
  | .cons _ t => t.Ends
  | .done => True
  | .cut => False

/-! ## The conditions of `--where`, on the outputs of a filter. The first three also say that the filter ends. -/

def NoError (f : Value → Stream) : Prop := ∀ v, ∃ outputs, f v = .ofValues outputs

def Single (f : Value → Stream) : Prop := ∀ v, ∃ output, f v = .value output

def AtMostOne (f : Value → Stream) : Prop := ∀ v, f v = .done ∨ ∃ x, f v = .one x

def NotEmpty (f : Value → Stream) : Prop := ∀ v, ∃ x t, f v = .cons x t

def Constant (f : Value → Stream) : Prop := ∃ l, ∀ v, f v = l

def Yields (kind : String) (f : Value → Stream) : Prop := ∀ v, (f v).All fun x => ∀ y, x = .ok y → y.kind = kind

def Terminates (f : Value → Stream) : Prop := ∀ v, (f v).Ends

/-! ## What is true of all real values and filters, though not of all members of the model's types -/

/-- How a model keeps the keys of an object. -/
inductive Keys | ascending | distinct

/-- Whether one key may stand before another. -/
def Keys.allow : Keys → String → String → Bool
  | .ascending, earlier, later => earlier < later
  | .distinct, earlier, later => earlier != later

mutual
def Keys.hold (keys : Keys) : Value → Bool
  | .array vs => keys.holdOfItems vs
  | .object o => keys.holdOfEntries o
  | _ => true

def Keys.holdOfItems (keys : Keys) : List Value → Bool
  | [] => true
  | v :: vs => keys.hold v && keys.holdOfItems vs

def Keys.holdOfEntries (keys : Keys) : List (String × Value) → Bool
  | [] => true
  | (k, v) :: o => o.all (keys.allow k ·.1) && keys.hold v && keys.holdOfEntries o
end

/-- Every object in the value keeps its keys as the model does. -/
def WellFormed (keys : Keys) (v : Value) : Prop := keys.hold v = true

/-- The outputs and the values of the errors are well formed. -/
def Stream.WellFormed (keys : Keys) (l : Stream) : Prop :=
  l.All fun x => ∀ v, x = .ok v ∨ x = .raised (.error v) → Jq.WellFormed keys v

def KeepsWellFormed (keys : Keys) (f : Value → Stream) : Prop := ∀ v, WellFormed keys v → (f v).WellFormed keys

/-- `P` is true of values, of errors, and of a break to any of the `labels`. -/
structure Admits (labels : List String) (P : Result → Prop) : Prop where
  ok : ∀ v, P (.ok v)
  error : ∀ e, P (.raised (.error e))
  break_ : ∀ x ∈ labels, P (.raised (.break_ x))

/-- The filter yields only values, errors and breaks to the `labels`, and left of an update also what σ yields.

With no labels, that is true of every well-formed filter (`wellFormed_contained`). -/
def Contained (labels : List String) (f : Filter) : Prop :=
  ∀ P, Admits labels P → (∀ v, (f.eval v).All P) ∧ ∀ σ, (∀ x, (σ x).All P) → ∀ v, (f.update σ v).All P

/-- A statement assumes this of each free filter. -/
structure Proper (f : Filter) : Prop where
  contained : Contained [] f
  outputs : KeepsWellFormed .ascending f.eval
  updates : ∀ σ, KeepsWellFormed .ascending σ → KeepsWellFormed .ascending (f.update σ)

/-- The same for a free filter with arguments. -/
def ProperOnProper (f : List Filter → Filter) : Prop := ∀ arguments, (∀ g ∈ arguments, Proper g) → Proper (f arguments)

/-- Counting by `. + 1` is exact. Of doubles that is true below 2⁵³. No statement assumes it, but a proof by hand may. -/
def Counting : Prop := ∀ n : Int, 0 ≤ n → Operations.add (ofInt n) (ofInt 1) = ofInt (n + 1)

end Jq
