import Jq.Model.Values

/-! What a law says of its two sides. It compares what `jqsem law` compares. None of this is in the paper. -/

namespace Jq
variable [Numbers]

mutual
/-- The value with the keys of every object in ascending order, and with each number replaced by `number` of it. -/
def Value.normalised (number : Number → Value) : Value → Value
  | .number n => number n
  | .array vs => .array (normalisedItems number vs)
  | .object o => .object (normalisedEntries number o)
  | v => v

def normalisedItems (number : Number → Value) : List Value → List Value
  | [] => []
  | v :: vs => v.normalised number :: normalisedItems number vs

def normalisedEntries (number : Number → Value) : List (String × Value) → Entries
  | [] => []
  | (k, v) :: o => (normalisedEntries number o).set k (v.normalised number)
end

/-- The value as its JSON text gives it back, apart from the order of keys. -/
def Value.shown (v : Value) : Value := v.normalised fun n => (Operations.written n).elim .null .number

/-- Whether the first output is true. -/
def Stream.IsTrue : Stream → Prop
  | .cons (.ok v) _ => bool v = true
  | _ => False

/-- Whether the stream has an exception. -/
def Stream.Fails : Stream → Prop
  | .cons (.ok _) t => t.Fails
  | .cons (.raised _) _ => True
  | _ => False

/-- How much of a stream a law is about. A user sees it up to its first error. -/
inductive Extent | firstError | wholeStream

variable [Unspecified]

/-- Two errors differ only if both values were given to `error`. No other exception leaves a well-formed program. -/
def Exception.Alike : Exception → Exception → Prop
  | .error a, .error b => Unspecified.isOpen a ∨ Unspecified.isOpen b ∨ a.shown = b.shown
  | _, _ => True

/-- Whether the second stream has all that is known of the first. -/
def Below (extent : Extent) : Stream → Stream → Prop
  | .cut, _ => True
  | .done, .done => True
  | .cons (.ok v) l, .cons (.ok w) r => v.shown = w.shown ∧ Below extent l r
  | .cons (.raised a) l, .cons (.raised b) r => a.Alike b ∧ (extent = .wholeStream → Below extent l r)
  | _, _ => False

/-- What a filter gives on one input, for each amount of fuel. The more fuel it has, the more of its stream is known. -/
abbrev Run := Nat → Stream

/-- Whatever `l` gives, `r` gives too if it has enough fuel. The two may need different amounts. More fuel
only extends a stream, so it is enough to say this for arbitrarily large amounts. -/
def Covered (extent : Extent) (l r : Run) : Prop :=
  ∀ least, ∃ m n, Below extent (l (least + m)) (r (least + n))

/-- The claim of a law. -/
def Equivalent (extent : Extent) (l r : Run) : Prop := Covered extent l r ∧ Covered extent r l

/-- The claim of a law under `--refines`. -/
def Refines (extent : Extent) (l r : Run) : Prop := (∃ fuel, (l fuel).Fails) ∨ Equivalent extent l r

/-- The hypothesis of `--given`. -/
def Given (run : Run) : Prop := ∃ fuel, (run fuel).IsTrue

end Jq
