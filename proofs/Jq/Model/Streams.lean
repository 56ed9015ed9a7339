import Jq.Model.Numbers

/-! §4: values, exceptions and streams. -/

namespace Jq
variable [Numbers]

/-- The operations keep the entries of an object sorted by key. -/
inductive Value
  | null | boolean (b : Bool) | number (n : Number) | string (s : String)
  | array (vs : List Value) | object (entries : List (String × Value))

inductive Exception
  | error (v : Value)
  | break_ (x : String)
  /-- §6.3.2 -/
  | polarised (e : Exception)

/-- A value result. -/
inductive Result | ok (v : Value) | raised (e : Exception)

/-- The value of an error that the paper writes as just "error". A theorem holds whichever it is. -/
class Unspecified where
  value : Value

/-- "error" -/
def error [Unspecified] : Result := .raised (.error Unspecified.value)

/-- As much of a stream as is known. It is `cut` where the fuel for calls ran out, so what follows is unknown. -/
inductive Stream | done | cut | cons (x : Result) (rest : Stream)

namespace Stream

/-- ⟨x⟩ -/
abbrev one (x : Result) : Stream := cons x done

/-- ⟨v⟩ -/
abbrev value (v : Value) : Stream := one (.ok v)

/-- ⟨v₀, …, vₙ⟩ -/
def ofValues : List Value → Stream
  | [] => done
  | v :: vs => cons (.ok v) (ofValues vs)

def append : Stream → Stream → Stream
  | done, r => r
  | cut, _ => cut
  | cons x l, r => cons x (append l r)

/-- l + r -/
instance : Append Stream := ⟨append⟩

/-- Σ_{x ∈ l} f(x) -/
def sum : Stream → (Result → Stream) → Stream
  | done, _ => done
  | cut, _ => cut
  | cons x l, f => f x ++ sum l f

end Stream

/-- f(x) for an f that takes a value: by the convention of §4, an exception is its own result. -/
def Result.andThen : Result → (Value → Stream) → Stream
  | .ok v, f => f v
  | .raised e, _ => .one (.raised e)

namespace Stream

/-- Σ_{x ∈ l} f(x), for an f that takes a value -/
def bind (l : Stream) (f : Value → Stream) : Stream := l.sum (·.andThen f)

/-- `k` of all values of the stream, or else its first exception (§4.1) -/
def collect : Stream → (List Value → Stream) → Stream
  | done, k => k []
  | cut, _ => cut
  | cons x l, k => x.andThen fun v => collect l fun vs => k (v :: vs)

/-- `k` of the head of the stream, or `e` if it is empty (§4.5) -/
def head : Stream → (e : Stream) → (k : Value → Stream) → Stream
  | done, e, _ => e
  | cut, _, _ => cut
  | cons x _, _, k => x.andThen k

/-- ite(l, ⟨⟩, t, e) -/
def ifEmpty : Stream → (t e : Stream) → Stream
  | done, t, _ => t
  | cut, _, _ => cut
  | cons _ _, _, e => e

end Stream
end Jq
