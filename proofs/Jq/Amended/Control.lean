import Jq.Amended.Amendments
import Jq.Model.Helpers

/-! The amendments to `try` and to the folds, in Table 5 and §5.1. -/

namespace Jq.Amended
variable [Numbers] {α : Type}

/-- The stream up to its first exception. -/
def untilException : Stream α → Stream α
  | .cons (.ok v) t => .cons (.ok v) (untilException t)
  | .cons (.raised e) _ => .one (.raised e)
  | l => l

/-- The outputs of the stream, and then `k` of the last one. `last` counts as that if there is none. -/
def thenLast : Stream → (last : Value) → (k : Value → Stream) → Stream
  | .done, last, k => k last
  | .cut, _, _ => .cut
  | .cons x t, _, k => x.andThen fun y => .cons (.ok y) (thenLast t y k)

/-- `reduce`, where `f h v` is the step on the item h and the state v. -/
def reduceWithOneState (f : Value → Value → Stream) : Stream → Value → Stream
  | .cons h t, v => h.andThen fun h => (f h v).collect fun ys => reduceWithOneState f t (ys.getLastD .null)
  | .done, v => .value v
  | .cut, _ => .cut

/-- `foreach`, likewise. -/
def foreachWithOneState (f : Value → Value → Stream) : Stream → Value → Stream
  | .cons h t, v => h.andThen fun h => thenLast (f h v) .null fun y => foreachWithOneState f t y
  | l, _ => l

/-- The sum of `first` on the first element of the stream, and of `later` on the others. -/
def bindFirst : Stream → (first later : Value → Stream) → Stream
  | .cons x t, first, later => x.andThen first ++ t.bind later
  | l, _, _ => l

variable [Amendments]

/-- Amends §5.1: a fold has one state. It goes on from the last output of a step, or from null if there is none. -/
def «fold-state» (φ : Fold) (f : Value → Value → Stream) (l : Stream) (v : Value) : Stream :=
  if amends "fold-state" then
    match φ with
    | .reduce => reduceWithOneState f l v
    | .foreach => foreachWithOneState f l v
    | .for_ => .value v ++ foreachWithOneState f l v
  else φ.eval f l v

/-- Amends Table 2: from the second initial state on, the stream that is folded runs on null instead of the input. -/
def «fold-second-init» (states : Stream) (onInput onNull : Value → Stream) : Stream :=
  if amends "fold-second-init" then bindFirst states onInput onNull else states.bind onInput

/-- Amends Table 5: `try` abandons its body at the first error. -/
def «try-stops» (body : Stream α) : Stream α := if amends "try-stops" then untilException body else body

variable [Unspecified]

/-- The error value that an exception is in jq. That of a break numbers its label, and the model leaves it open. -/
def valueOf : Exception → Value
  | .error v => v
  | _ => Unspecified.value (.other "break" [])

def asError : Result α → Result α
  | .raised e => .raised (.error (valueOf e))
  | x => x

/-- Amends Table 5: `break` is an error, so `try` catches it. -/
def «try-catches-break» (body : Stream α) : Stream α :=
  if amends "try-catches-break" then body.sum (.one <| asError ·) else body

/-- try f catch g, where f has the outputs `body` -/
def tryCatch (body : Stream α) (g : Value → Stream α) : Stream α := («try-stops» («try-catches-break» body)).recover g

end Jq.Amended
