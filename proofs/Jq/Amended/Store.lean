import Jq.Amended.Access

/-! The amendments to §4.5: how jq writes and deletes at a path. A function gives `none` where jq fails. -/

namespace Jq.Amended
variable [Numbers] [Amendments]
open Value Operations

/-- The keys that lead from a value to a part of it (§6.1). -/
abbrev Path := List Value

/-! ## Writing -/

/-- An update inside null first makes it an empty object or array. -/
def «update-null» : (v key : Value) → Value
  | null, string _ => (amend "update-null" (object [])).getD null
  | null, number _ | null, object _ => (amend "update-null" (array [])).getD null
  | v, _ => v

/-- An update past the end of an array pads it with null. -/
def «update-pads-array» (vs : List Value) (i : Nat) (new : Value) : Option Value :=
  amend "update-pads-array" (array (vs ++ List.replicate (i - vs.length) null ++ [new]))

/-- The items that replace a slice. Under this amendment, null does not count as no items. -/
def «update-slice-null» : Value → Option (List Value)
  | array items => some items
  | null => if amends "update-slice-null" then none else some []
  | _ => none

/-- A slice that ends before it starts is the empty slice at its start, and an update inserts there. -/
def «update-reversed-slice» (vs : List Value) (i : Nat) (items : List Value) : List Value :=
  (amend "update-reversed-slice" (vs.take i ++ items ++ vs.drop i)).getD vs

/-- v with `new` at `key`. -/
def write (v key new : Value) : Option Value :=
  match «update-null» v key, key with
  | object o, string k => some (object (put k new o))
  | array vs, number _ => do
    let i ← position vs.length key
    if i < vs.length then some (array (vs.set i new)) else «update-pads-array» vs i new
  | array vs, object key => do
    let (i, j) ← bounds key
    let (i, j) ← window vs.length i j
    let items ← «update-slice-null» new
    return array (if i > j then «update-reversed-slice» vs i items else vs.take i ++ items ++ vs.drop j)
  | _, _ => none

/-! ## Deleting -/

/-- The position that a deletion at n hits. jq tests the sign before it drops the fraction, so −0.5 hits no item. -/
def «update-delete-index» (length : Nat) (n : Number) : Option Nat :=
  if isNegative n && toInt n = some 0 && amends "update-delete-index" then none else position length (number n)

/-- Which positions of an array a deletion at `key` hits. -/
def isHitBy (length : Nat) : (key : Value) → Option (Nat → Bool)
  | number n => some fun position => «update-delete-index» length n = some position
  | object key => do
    let (i, j) ← bounds key
    let (i, j) ← window length i j
    return fun position => i ≤ position && position < j
  | _ => none

/-- v without all of `keys`. They go at once, so that none shifts another. -/
def deleteKeys : Value → (keys : List Value) → Option Value
  | v, [] => some v
  | null, _ => some null
  | object o, keys => object <$> keys.foldlM (fun o => fun | string k => some (Entries.without k o) | _ => none) o
  | array vs, keys => do
    let hits ← keys.mapM (isHitBy vs.length)
    return array ((vs.zipIdx.filter fun (_, position) => !hits.any (· position)).map (·.1))
  | _, _ => none

variable [Unspecified]

/-! ## Paths -/

def read (v key : Value) : Option Value :=
  match index v key with
  | .ok part => some part
  | .raised _ => none

def readPath (v : Value) : Path → Option Value
  | [] => some v
  | key :: rest => (read v key).bind fun part => readPath part rest

def writePath (v : Value) (new : Value) : Path → Option Value
  | [] => some new
  | key :: rest => (read v key).bind fun part => (writePath part new rest).bind fun part => write v key part

/-- Deletes the sorted `paths`, none of which is empty or longer than `depth`. -/
def deleteSorted : (depth : Nat) → Value → (paths : List Path) → Option Value
  | 0, v, _ => some v
  | depth + 1, v, paths => do
    let firstKey (path : Path) := path.headD null
    let groups := paths.splitBy fun earlier later => (Jq.order (firstKey earlier) (firstKey later)).isEq
    -- The shortest path of a group comes first. If it ends here, the others lie in what it deletes.
    let (endingHere, goingOn) := groups.partition fun group => (group.headD []).length = 1
    let deleteBelow (v : Value) (group : List Path) := do
      let key := firstKey (group.headD [])
      match ← read v key with
      | null => some v
      | part => write v key (← deleteSorted depth part (group.map (·.tail)))
    deleteKeys (← goingOn.foldlM deleteBelow v) (endingHere.map fun group => firstKey (group.headD []))

/-- Amends Table 7: deleting the whole input gives null. -/
def «update-root-empty» : Stream := if amends "update-root-empty" then .value null else .done

/-- v without all of `paths`. -/
def deletePaths (v : Value) (paths : List Path) : Stream :=
  if paths.any (·.isEmpty) then «update-root-empty»
  else
    let inOrder := (paths.map (·.map sorted)).mergeSort fun l r => (Jq.order (array l) (array r)).isLE
    let failure := error (.other "delete" (v :: paths.map array))
    .one ((deleteSorted (paths.map (·.length)).sum v inOrder).elim failure .ok)

end Jq.Amended
