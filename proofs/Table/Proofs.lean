import Table.Row
import Table.Statements

/-! Every row of corpus/laws.toml that holds in the paper. -/

open Jq
variable [Numbers] [Unspecified]

theorem Proof.«update-empty» : Statement.«update-empty» := by row
theorem Proof.«update-identity» : Statement.«update-identity» := by row
theorem Proof.«update-comma» : Statement.«update-comma» := by row
theorem Proof.«update-if» : Statement.«update-if» := by row
theorem Proof.«update-alternative-repaired» : Statement.«update-alternative-repaired» := by row
theorem Proof.«update-each» : Statement.«update-each» := by row
theorem Proof.«update-each-single» : Statement.«update-each-single» := by row
theorem Proof.«lowering-cartesian» : Statement.«lowering-cartesian» := by row
theorem Proof.«lowering-math-update» : Statement.«lowering-math-update» := by row
theorem Proof.«lowering-path» : Statement.«lowering-path» := by row
theorem Proof.«pipe-as-binding» : Statement.«pipe-as-binding» := by row
theorem Proof.«reduce-expansion» : Statement.«reduce-expansion» := by row
theorem Proof.«for-expansion» : Statement.«for-expansion» := by row
theorem Proof.«foreach-expansion» : Statement.«foreach-expansion» := by row
theorem Proof.«reduce-update-expansion» : Statement.«reduce-update-expansion» := by row
theorem Proof.«for-update-expansion» : Statement.«for-update-expansion» := by row
theorem Proof.«foreach-update-expansion» : Statement.«foreach-update-expansion» := by row
theorem Proof.«fold-lowerings» : Statement.«fold-lowerings» := by row
theorem Proof.«lemma-7.1» : Statement.«lemma-7.1» := by row
theorem Proof.«lemma-7.1-comparison» : Statement.«lemma-7.1-comparison» := by row
theorem Proof.«lemma-7.2» : Statement.«lemma-7.2» := by row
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
theorem Proof.«array-concatenation» : Statement.«array-concatenation» := by row
theorem Proof.«pipe-distributes-right» : Statement.«pipe-distributes-right» := by row
theorem Proof.«pipe-distributes-left-repaired» : Statement.«pipe-distributes-left-repaired» := by row
theorem Proof.«if-distributes» : Statement.«if-distributes» := by row
theorem Proof.«binding-distributes» : Statement.«binding-distributes» := by row
theorem Proof.«try-distributes» : Statement.«try-distributes» := by row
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
theorem Proof.«update-fusion-repaired» : Statement.«update-fusion-repaired» := by row
theorem Proof.«updates-commute» : Statement.«updates-commute» := by row

/-- `g?` leaves only exceptions that are polarised, so polarising them afresh changes nothing. -/
theorem Proof.«update-pipe-repaired» : Statement.«update-pipe-repaired» := by
  open_statement
  intro f g s v _ proper _ _
  refine .of_alike 0 0 fun fuel => .of_eq ?_
  simp
  congr 2
  funext x
  let P (y : Result) := ∀ label, y ≠ .raised (.break_ label)
  have polarised (l : Jq.Stream) : (polarise l).All P := by
    induction l with
    | cons y _ ih => cases y <;> simp [P, ih]
    | _ => simp
  have unbroken := (proper.contained P ⟨by simp [P], by simp [P], by simp⟩).2 _ (fun x => polarised (s.eval x)) x
  generalize g.update _ x = l at unbroken
  induction l with
  | cons y _ ih =>
    have rest := ih unbroken.2
    rcases y with _ | _ | label | _
    case raised.break_ => exact absurd rfl (unbroken.1 label)
    all_goals simpa using rest
  | _ => rfl

theorem Proof.«count-by-reduce» (counting : Counting) : Statement.«count-by-reduce» := by
  open_statement
  intro f v _ _
  refine .of_alike 0 0 fun fuel => ?_
  have counts (l : Jq.Stream) (n : Int) (h : 0 ≤ n) :
      fold (fun _ y => .one (add y (.number (ofInt 1)))) (fun _ => .done) l (.number (ofInt n))
        = l.collect fun vs => .value (.number (ofInt (n + vs.length))) := by
    induction l generalizing n with
    | cons _ _ ih => simp [counting n h, ih (n + 1) (by omega), Int.add_assoc, Int.add_comm 1]
    | _ => simp
  simp [counts]

/-! ## Theorem 7.3 as printed, refuted by the counterexamples of the corpus -/

/-- A filter that yields these values, and is no path. -/
@[simp] def yielding (outputs : List Value) : Filter := ⟨fun _ => .ofValues outputs, fun _ _ => .done⟩

omit [Unspecified] in
theorem proper_yielding (outputs) (h : ∀ v ∈ outputs, WellFormed .ascending v := by simp [WellFormed, Keys.hold]) :
    Proper (yielding outputs) where
  contained _ admits := ⟨fun _ => by induction outputs <;> simp_all [admits.ok], by simp⟩
  outputs _ _ := by induction outputs <;> simp_all [Stream.WellFormed]
  updates _ _ _ _ := trivial

theorem Refutation.«theorem-7.3-n2» : ¬Statement.«theorem-7.3-n2» := fun law => by
  have claim := law _ _ _ _ .null (proper_yielding [.ofNat 1]) (proper_yielding [.ofNat 1])
    (proper_yielding [.string "a"]) (proper_yielding []) rfl
  exact not_equivalent (by simp [Below]) claim

theorem Refutation.«theorem-7.3-n3» : ¬Statement.«theorem-7.3-n3» := fun law => by
  have zero := proper_yielding [.ofNat 0]
  have claim := law _ _ _ _ _ _ .null zero zero (proper_yielding []) zero zero zero rfl
  exact not_equivalent (by simp [Below]) claim
