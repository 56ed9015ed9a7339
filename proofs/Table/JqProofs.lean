import Table.Row
import Table.JqStatements

/-! Rows of corpus/laws.toml that hold on jq 1.7.1. -/

namespace OfJq
open Jq Jq.Amended
variable [Numbers] [Unspecified]

theorem Proof.«update-empty» : Statement.«update-empty» := by row
theorem Proof.«update-if» : Statement.«update-if» := by row
theorem Proof.«try-simulation» : Statement.«try-simulation» := by row
theorem Proof.«pipe-as-binding» : Statement.«pipe-as-binding» := by row
theorem Proof.«fold-lowerings» : Statement.«fold-lowerings» := by row
theorem Proof.«theorem-7.3-n2-repaired» : Statement.«theorem-7.3-n2-repaired» := by row
theorem Proof.«theorem-7.3-n3-repaired» : Statement.«theorem-7.3-n3-repaired» := by row
theorem Proof.«pipe-left-identity» : Statement.«pipe-left-identity» := by row
theorem Proof.«pipe-right-identity» : Statement.«pipe-right-identity» := by row
theorem Proof.«pipe-associative» : Statement.«pipe-associative» := by row
theorem Proof.«comma-left-identity» : Statement.«comma-left-identity» := by row
theorem Proof.«comma-right-identity» : Statement.«comma-right-identity» := by row
theorem Proof.«comma-associative» : Statement.«comma-associative» := by row
theorem Proof.«empty-left-zero» : Statement.«empty-left-zero» := by row
theorem Proof.«empty-right-zero-repaired» : Statement.«empty-right-zero-repaired» := by row
theorem Proof.«alternative-identity» : Statement.«alternative-identity» := by row
theorem Proof.«alternative-associative» : Statement.«alternative-associative» := by row
theorem Proof.«null-neutral» : Statement.«null-neutral» := by row
theorem Proof.«pipe-distributes-right» : Statement.«pipe-distributes-right» := by row
theorem Proof.«pipe-distributes-left-repaired» : Statement.«pipe-distributes-left-repaired» := by row
theorem Proof.«if-distributes» : Statement.«if-distributes» := by row
theorem Proof.«binding-distributes» : Statement.«binding-distributes» := by row
theorem Proof.«try-idempotent» : Statement.«try-idempotent» := by row
theorem Proof.«de-morgan» : Statement.«de-morgan» := by row
theorem Proof.«map-fusion-repaired» : Statement.«map-fusion-repaired» := by row
theorem Proof.«map-identity» : Statement.«map-identity» := by row
theorem Proof.«collect-then-iterate-repaired» : Statement.«collect-then-iterate-repaired» := by row
theorem Proof.«collect-by-reduce» : Statement.«collect-by-reduce» := by row
theorem Proof.«select-true» : Statement.«select-true» := by row
theorem Proof.«select-fusion» : Statement.«select-fusion» := by row
theorem Proof.«select-idempotent-repaired» : Statement.«select-idempotent-repaired» := by row
theorem Proof.«lens-put-get» : Statement.«lens-put-get» := by row
theorem Proof.«lens-get-put-repaired» : Statement.«lens-get-put-repaired» := by row
theorem Proof.«lens-put-put» : Statement.«lens-put-put» := by row
theorem Proof.«updates-commute» : Statement.«updates-commute» := by row

/-- A step of jq's `reduce` counts only for its last output. -/
theorem Proof.«fold-last-output» : Statement.«fold-last-output» := by
  open_statement
  intro f g v _ _ _
  refine .of_alike 0 0 fun fuel => .of_eq ?_
  simp
  generalize f.eval v = items
  clear ‹WellFormed _ v›
  induction items generalizing v <;> simp [*]

theorem Proof.«count-by-reduce» (counting : Counting) : Statement.«count-by-reduce» := by
  open_statement
  intro f v _ _
  refine .of_alike 0 0 fun fuel => ?_
  have counts (l : Jq.Stream) (n : Int) (h : 0 ≤ n) :
      reduceWithOneState (fun _ y => .one (Jq.add y (.number (ofInt 1)))) l (.number (ofInt n))
        = l.collect fun vs => .value (.number (ofInt (n + vs.length))) := by
    induction l generalizing n with
    | cons _ _ ih => simp [counting n h, ih (n + 1) (by omega), Int.add_assoc, Int.add_comm 1]
    | _ => simp
  simp [counts]

end OfJq
