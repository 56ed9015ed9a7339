import Jq
import Table.Statements

/-! Every row of corpus/laws.toml that holds in the paper. -/

open Jq

theorem Proof.«update-empty» : Statement.«update-empty» := by
  unfold Statement.«update-empty»; jq
theorem Proof.«update-identity» : Statement.«update-identity» := by
  unfold Statement.«update-identity»; jq
theorem Proof.«update-pipe-repaired» : Statement.«update-pipe-repaired» := by
  unfold Statement.«update-pipe-repaired»; jq
theorem Proof.«update-comma» : Statement.«update-comma» := by
  unfold Statement.«update-comma»; jq
theorem Proof.«update-if» : Statement.«update-if» := by
  unfold Statement.«update-if»; jq
theorem Proof.«update-alternative-repaired» : Statement.«update-alternative-repaired» := by
  unfold Statement.«update-alternative-repaired»; jq
theorem Proof.«update-each» : Statement.«update-each» := by
  unfold Statement.«update-each»; jq
theorem Proof.«update-each-single» : Statement.«update-each-single» := by
  unfold Statement.«update-each-single»; jq
theorem Proof.«lowering-cartesian» : Statement.«lowering-cartesian» := by
  unfold Statement.«lowering-cartesian»; jq
theorem Proof.«lowering-math-update» : Statement.«lowering-math-update» := by
  unfold Statement.«lowering-math-update»; jq
theorem Proof.«lowering-path» : Statement.«lowering-path» := by
  unfold Statement.«lowering-path»; jq
theorem Proof.«pipe-as-binding» : Statement.«pipe-as-binding» := by
  unfold Statement.«pipe-as-binding»; jq
theorem Proof.«reduce-expansion» : Statement.«reduce-expansion» := by
  unfold Statement.«reduce-expansion»; jq
theorem Proof.«for-expansion» : Statement.«for-expansion» := by
  unfold Statement.«for-expansion»; jq
theorem Proof.«foreach-expansion» : Statement.«foreach-expansion» := by
  unfold Statement.«foreach-expansion»; jq
theorem Proof.«reduce-update-expansion» : Statement.«reduce-update-expansion» := by
  unfold Statement.«reduce-update-expansion»; jq
theorem Proof.«for-update-expansion» : Statement.«for-update-expansion» := by
  unfold Statement.«for-update-expansion»; jq
theorem Proof.«foreach-update-expansion» : Statement.«foreach-update-expansion» := by
  unfold Statement.«foreach-update-expansion»; jq
theorem Proof.«fold-lowerings» : Statement.«fold-lowerings» := by
  unfold Statement.«fold-lowerings»; jq
theorem Proof.«lemma-7.1» : Statement.«lemma-7.1» := by
  unfold Statement.«lemma-7.1»; jq
theorem Proof.«lemma-7.1-comparison» : Statement.«lemma-7.1-comparison» := by
  unfold Statement.«lemma-7.1-comparison»; jq
theorem Proof.«lemma-7.2» : Statement.«lemma-7.2» := by
  unfold Statement.«lemma-7.2»; jq
theorem Proof.«theorem-7.3-n2-repaired» : Statement.«theorem-7.3-n2-repaired» := by
  unfold Statement.«theorem-7.3-n2-repaired»; jq
theorem Proof.«theorem-7.3-n3-repaired» : Statement.«theorem-7.3-n3-repaired» := by
  unfold Statement.«theorem-7.3-n3-repaired»; jq
theorem Proof.«pipe-left-identity» : Statement.«pipe-left-identity» := by
  unfold Statement.«pipe-left-identity»; jq
theorem Proof.«pipe-right-identity» : Statement.«pipe-right-identity» := by
  unfold Statement.«pipe-right-identity»; jq
theorem Proof.«pipe-associative» : Statement.«pipe-associative» := by
  unfold Statement.«pipe-associative»; jq
theorem Proof.«comma-left-identity» : Statement.«comma-left-identity» := by
  unfold Statement.«comma-left-identity»; jq
theorem Proof.«comma-right-identity» : Statement.«comma-right-identity» := by
  unfold Statement.«comma-right-identity»; jq
theorem Proof.«comma-associative» : Statement.«comma-associative» := by
  unfold Statement.«comma-associative»; jq
theorem Proof.«empty-left-zero» : Statement.«empty-left-zero» := by
  unfold Statement.«empty-left-zero»; jq
theorem Proof.«empty-right-zero-repaired» : Statement.«empty-right-zero-repaired» := by
  unfold Statement.«empty-right-zero-repaired»; jq
theorem Proof.«alternative-identity» : Statement.«alternative-identity» := by
  unfold Statement.«alternative-identity»; jq
theorem Proof.«alternative-associative» : Statement.«alternative-associative» := by
  unfold Statement.«alternative-associative»; jq
theorem Proof.«null-neutral» : Statement.«null-neutral» := by
  unfold Statement.«null-neutral»; jq
theorem Proof.«array-concatenation» : Statement.«array-concatenation» := by
  unfold Statement.«array-concatenation»; jq
theorem Proof.«pipe-distributes-right» : Statement.«pipe-distributes-right» := by
  unfold Statement.«pipe-distributes-right»; jq
theorem Proof.«pipe-distributes-left-repaired» : Statement.«pipe-distributes-left-repaired» := by
  unfold Statement.«pipe-distributes-left-repaired»; jq
theorem Proof.«if-distributes» : Statement.«if-distributes» := by
  unfold Statement.«if-distributes»; jq
theorem Proof.«binding-distributes» : Statement.«binding-distributes» := by
  unfold Statement.«binding-distributes»; jq
theorem Proof.«try-distributes» : Statement.«try-distributes» := by
  unfold Statement.«try-distributes»; jq
theorem Proof.«try-idempotent» : Statement.«try-idempotent» := by
  unfold Statement.«try-idempotent»; jq
theorem Proof.«de-morgan» : Statement.«de-morgan» := by
  unfold Statement.«de-morgan»; jq
theorem Proof.«map-fusion-repaired» : Statement.«map-fusion-repaired» := by
  unfold Statement.«map-fusion-repaired»; jq
theorem Proof.«map-identity» : Statement.«map-identity» := by
  unfold Statement.«map-identity»; jq
theorem Proof.«collect-then-iterate-repaired» : Statement.«collect-then-iterate-repaired» := by
  unfold Statement.«collect-then-iterate-repaired»; jq
theorem Proof.«collect-by-reduce» : Statement.«collect-by-reduce» := by
  unfold Statement.«collect-by-reduce»; jq
theorem Proof.«select-true» : Statement.«select-true» := by
  unfold Statement.«select-true»; jq
theorem Proof.«select-fusion» : Statement.«select-fusion» := by
  unfold Statement.«select-fusion»; jq
theorem Proof.«select-idempotent-repaired» : Statement.«select-idempotent-repaired» := by
  unfold Statement.«select-idempotent-repaired»; jq
theorem Proof.«count-by-reduce» : Statement.«count-by-reduce» := by
  unfold Statement.«count-by-reduce»; jq
theorem Proof.«lens-put-get» : Statement.«lens-put-get» := by
  unfold Statement.«lens-put-get»; jq
theorem Proof.«lens-get-put-repaired» : Statement.«lens-get-put-repaired» := by
  unfold Statement.«lens-get-put-repaired»; jq
theorem Proof.«lens-put-put» : Statement.«lens-put-put» := by
  unfold Statement.«lens-put-put»; jq
theorem Proof.«update-fusion-repaired» : Statement.«update-fusion-repaired» := by
  unfold Statement.«update-fusion-repaired»; jq
theorem Proof.«updates-commute» : Statement.«updates-commute» := by
  unfold Statement.«updates-commute»; jq
