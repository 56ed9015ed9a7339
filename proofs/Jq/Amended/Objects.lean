import Jq.Amended.Amendments
import Jq.Model.Comparison

/-! jq keeps the entries of an object in the order in which their keys arrived. These are §4's operations on such a list. -/

namespace Jq.Amended
variable [Numbers]

/-- o ∪ {k ↦ v}. A new key comes last. -/
def put (k : String) (v : Value) : Entries → Entries
  | [] => [(k, v)]
  | (k', v') :: o => if k = k' then (k, v) :: o else (k', v') :: put k v o

/-- l ∪ r -/
def union (l : Entries) : Entries → Entries
  | [] => l
  | (k, v) :: r => union (put k v l) r

mutual
/-- §4.3.2: l ⊎ r -/
def merge (l : Entries) : List (String × Value) → Entries
  | [] => l
  | (k, vr) :: r => merge (put k (mergeValues (l.lookup k) vr) l) r

def mergeValues : Option Value → Value → Value
  | some (.object vl), .object vr => .object (merge vl vr)
  | _, vr => vr
end

/-- The value as the paper's model keeps it, with all keys in ascending order. -/
def sorted (v : Value) : Value := v.normalised .number

/-- Amends §4.4, v[]: an object is traversed in the order of arrival. -/
def «key-order» [Amendments] (o : Entries) : Entries :=
  if amends "key-order" then o else Entries.union [] o

end Jq.Amended
