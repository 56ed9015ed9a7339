import Jq.Model.Syntax

/-! §4: values, exceptions and streams. -/

namespace Jq
variable [Numbers] {α β : Type}

/-- The paper's operations keep the entries of an object sorted by key. -/
inductive Value
  | null | boolean (b : Bool) | number (n : Number) | string (s : String)
  | array (vs : List Value) | object (entries : List (String × Value))

inductive Exception
  | error (v : Value)
  | break_ (x : String)
  /-- §6.3.2 -/
  | polarised (e : Exception)

/-- A value result. In the paper, `α` is always `Value`. -/
inductive Result (α : Type := Value) | ok (v : α) | raised (e : Exception)

/-- An operation that has failed, with its operands. -/
inductive Failure
  | object (k v : Value) | keys (v : Value) | length (v : Value)
  | arithmetic (l : Value) (op : Arithmetic) (r : Value)
  | index (v i : Value) | each (v : Value) | slice (v i j : Value)
  | updateIndex (v i : Value) | updateEach (v : Value) | updateSlice (v i j : Value)
  /-- Table 7 has no row for μ. -/
  | noRow (μ : Mir) (v : Value)
  /-- Table 7 has no row for a call of x. -/
  | noPath (x : Callee) (v : Value)
  /-- An operation that the paper lacks. -/
  | other (operation : String) (operands : List Value)

/-- The values of the errors that the paper writes as just "error". A theorem holds whichever they are. -/
class Unspecified where
  value : Failure → Value
  /-- Tells those values from the values that a program gives to `error`. -/
  isOpen : Value → Bool
  isOpen_value : ∀ failure, isOpen (value failure) = true
  /-- Only the model of jq asks this: whether jq holds two containers in the same memory. -/
  shareMemory : Value → Value → Bool

/-- "error" -/
abbrev error [Unspecified] (failure : Failure) : Result α := .raised (.error (Unspecified.value failure))

/-- As much of a stream as is known. It is `cut` where the fuel for calls ran out, so what follows is unknown. -/
inductive Stream (α : Type := Value) | done | cut | cons (x : Result α) (rest : Stream α)

namespace Stream

/-- ⟨x⟩ -/
abbrev one (x : Result α) : Stream α := cons x done

/-- ⟨v⟩ -/
abbrev value (v : α) : Stream α := one (.ok v)

/-- ⟨v₀, …, vₙ⟩ -/
def ofValues : List α → Stream α
  | [] => done
  | v :: vs => cons (.ok v) (ofValues vs)

def append : Stream α → Stream α → Stream α
  | done, r => r
  | cut, _ => cut
  | cons x l, r => cons x (append l r)

/-- l + r -/
instance : Append (Stream α) := ⟨append⟩

/-- Σ_{x ∈ l} f(x) -/
def sum : Stream α → (Result α → Stream β) → Stream β
  | done, _ => done
  | cut, _ => cut
  | cons x l, f => f x ++ sum l f

end Stream

/-- f(x) for an f that takes a value: by the convention of §4, an exception is its own result. -/
def Result.andThen : Result α → (α → Stream β) → Stream β
  | .ok v, f => f v
  | .raised e, _ => .one (.raised e)

namespace Stream

/-- Σ_{x ∈ l} f(x), for an f that takes a value -/
def bind (l : Stream α) (f : α → Stream β) : Stream β := l.sum (·.andThen f)

/-- `k` of all values of the stream, or else its first exception (§4.1) -/
def collect : Stream α → (List α → Stream β) → Stream β
  | done, k => k []
  | cut, _ => cut
  | cons x l, k => x.andThen fun v => collect l fun vs => k (v :: vs)

/-- `k` of the head of the stream, or `e` if it is empty (§4.5) -/
def head : Stream α → (e : Stream β) → (k : α → Stream β) → Stream β
  | done, e, _ => e
  | cut, _, _ => cut
  | cons x _, _, k => x.andThen k

/-- ite(l, ⟨⟩, t, e) -/
def ifEmpty : Stream α → (t e : Stream β) → Stream β
  | done, t, _ => t
  | cut, _, _ => cut
  | cons _ _, _, e => e

end Stream
end Jq
