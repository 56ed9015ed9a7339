import Jq.Amended.Evaluation
import Jq.Model.Conditions

/-! What a law about jq assumes. -/

namespace Jq.Amended

/-- jq 1.7.1 has all the amendments of this model. -/
instance jq_1_7_1 : Amendments := ⟨fun _ => true⟩

variable [Numbers]

/-- The stream has only values and errors. -/
def Unbroken {α : Type} (l : Stream α) : Prop := l.All fun x => (∃ v, x = .ok v) ∨ ∃ e, x = .raised (.error e)

/-- A statement assumes this of each free filter: it makes up no `break`, and no object that has a key twice. -/
structure Proper (f : Filter) : Prop where
  unbroken : ∀ v, Unbroken (f.eval v)
  walksUnbroken : ∀ spot, Unbroken (f.walk spot)
  outputs : KeepsWellFormed .distinct f.eval

/-- The same for a free filter with arguments. -/
def ProperOnProper (f : List Filter → Filter) : Prop := ∀ arguments, (∀ g ∈ arguments, Proper g) → Proper (f arguments)

end Jq.Amended
