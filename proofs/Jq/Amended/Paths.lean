import Jq.Amended.Control
import Jq.Amended.Store

/-! jq's path mechanism (§6.1). `update-paths` puts it in the place of Table 7. -/

namespace Jq.Amended
variable [Numbers] [Amendments] [Unspecified]

/-- A value on its way through the left side of an update, and the path that led towards it. -/
structure Spot where
  value : Value
  path : Path := []
  /-- Whether the path leads to the value. It does not after a free filter that makes a value of its own. -/
  isOnPath : Bool := true

/-- jq's error where a value off the path is indexed by `keys`, or updated. -/
def Spot.invalid {α : Type} (spot : Spot) (use : String) (keys : List Value) : Stream α :=
  .one (error (.other use (spot.value :: keys)))

/-- Where `.[key]` leads. -/
def Spot.index (spot : Spot) (key : Value) : Stream Spot :=
  if spot.isOnPath then (Amended.index spot.value key).andThen fun value => .value { value, path := spot.path ++ [key] }
  else spot.invalid "index off the path" [key]

/-- Amends §4.5: a slice of a string is read and its right side is run. Only writing it back fails. -/
def «update-string-slice» (spot : Spot) (i j : Value) : Stream Spot :=
  if spot.value.kind = "string" && !amends "update-string-slice" then .one (error (.updateSlice spot.value i j))
  else spot.index (sliceKey i j)

/-- Where `.[]` leads. -/
def Spot.each (spot : Spot) : Stream Spot :=
  let below (key value : Value) : Spot := { value, path := spot.path ++ [key] }
  if spot.isOnPath then
    match spot.value with
    | .array vs => .ofValues (vs.zipIdx.map fun (value, i) => below (.ofNat i) value)
    | .object o => .ofValues ((«key-order» o).map fun (k, value) => below (.string k) value)
    | v => .one (error (.each v))
  else spot.invalid "iterate off the path" []

/-- Amends Table 7: `f // g` updates only those outputs of f that are not null or false. -/
def «update-alternative» (f g : Stream Spot) : Stream Spot :=
  let trues := f.bind fun spot => if bool spot.value then .value spot else .done
  trues.ifEmpty g (if amends "update-alternative" then trues else f)

/-- Amends §6.4: a `try` keeps the paths that its body gave before the error. -/
def «update-try-keeps» (body : Stream Spot) : Stream Spot :=
  if amends "update-try-keeps" then body else body.collect .ofValues

/-- Amends Table 7, which has no row for `label`. -/
def «update-label» (x : String) (body : Stream Spot) : Stream Spot :=
  if amends "update-label" then label x body else .one (error (.other "label" []))

/-- Amends §6.4: an update uses only the first of the outputs of its right side, and deletes if there is none. -/
def «update-first-output» (outputs delete : Stream) (replace : Value → Stream) : Stream :=
  if amends "update-first-output" then outputs.head delete replace else outputs.ifEmpty delete (outputs.bind replace)

/-- Amends Table 7: the `spots` come from the original input, σ is applied at each in turn, and deletions wait until the end. -/
def «update-paths» (σ : Sigma) : (spots : Stream Spot) → (document : Value) → (deletions : List Path) → Stream
  | .done, document, deletions => deletePaths document deletions
  | .cut, _, _ => .cut
  | .cons spot rest, document, deletions => spot.andThen fun spot =>
    if spot.isOnPath then
      (readPath document spot.path).elim (.one (error (.other "read" (document :: spot.path)))) fun old =>
        «update-first-output» (σ old) («update-paths» σ rest document (deletions ++ [spot.path])) fun new =>
          (writePath document new spot.path).elim (.one (error (.other "write" (document :: new :: spot.path))))
            fun document => «update-paths» σ rest document deletions
    else spot.invalid "update off the path" []

end Jq.Amended
