import Jq.Theory.Tactic

/-! A well-formed filter is `Contained`, so a law that assumes that of its free filters holds for all real ones. -/

namespace Jq
variable [Numbers] [Unspecified]
open Jq.Stream

mutual
/-- Whether the filter has a `break $x` outside every `label $x`. §3.1 forbids that of a definition. -/
def Mir.Breaks (x : String) : Mir → Prop
  | .break_ y => y = x
  | .label y f => x ≠ y ∧ f.Breaks x
  | .array f | .or _ f | .and _ f => f.Breaks x
  | .pipe f g | .comma f g | .update f g | .alternative f g | .bind f _ g | .fold _ f _ g | .if_ _ f g | .try_ f g =>
    f.Breaks x ∨ g.Breaks x
  | .call _ fs => Mir.AnyBreaks x fs
  | _ => False

def Mir.AnyBreaks (x : String) : List Mir → Prop
  | [] => False
  | f :: fs => f.Breaks x ∨ Mir.AnyBreaks x fs
end

variable {P : Result → Prop} {l r e : Stream} {L : List String}
set_option linter.unusedSectionVars false

theorem all_andThen {x : Result} {f : Value → Stream} (hx : P x) (hf : ∀ v, (f v).All P) : (x.andThen f).All P := by
  cases x <;> simp [*]
theorem all_bind {f : Value → Stream} (hl : l.All P) (hf : ∀ v, (f v).All P) : (l.bind f).All P := by
  induction l <;> simp_all [All.append, all_andThen]
theorem all_collect {k : List Value → Stream} (hl : l.All P) (hk : ∀ vs, (k vs).All P) : (l.collect k).All P := by
  induction l generalizing k <;> simp_all [all_andThen]
theorem all_head {k} (hl : l.All P) (he : e.All P) (hk : ∀ v, (k v).All P) : (l.head e k).All P := by
  cases l <;> simp_all [all_andThen]
theorem all_ifEmpty (hr : r.All P) (he : e.All P) : (l.ifEmpty r e).All P := by cases l <;> simp [*]
theorem all_orElse (hl : l.All P) (hr : r.All P) : (l.orElse r).All P := all_ifEmpty hr hl
theorem all_ite {p : Prop} [Decidable p] (hl : l.All P) (hr : r.All P) : (if p then l else r).All P := by
  split <;> assumption
theorem all_recover {g} (hl : l.All P) (hg : ∀ v, (g v).All P) : (l.recover g).All P := by
  induction l with
  | cons x _ _ => rcases x with _ | _ | _ | _ <;> simp_all [All.append]
  | _ => simp
theorem all_ofValues (ok : ∀ v, P (.ok v)) (vs) : (ofValues vs).All P := by induction vs <;> simp [*]
theorem all_fold {f o} (ok : ∀ v, P (.ok v)) (hl : l.All P) (hf : ∀ h v, (f h v).All P) (ho : ∀ v, (o v).All P) (v) :
    (fold f o l v).All P := by
  induction l generalizing v <;> simp_all (maxDischargeDepth := 8) [All.append, all_andThen, all_bind]
theorem all_fold_eval {f} (φ : Fold) (ok : ∀ v, P (.ok v)) (hl : l.All P) (hf : ∀ h v, (f h v).All P) (v) :
    (φ.eval f l v).All P := by
  cases φ
  · exact all_fold ok hl hf (by simp) v
  · cases l <;> simp
    exact all_andThen hl.1 fun _ => all_bind (hf _ _) (all_fold ok hl.2 hf (by simp [ok]))
  · exact all_fold ok hl hf (by simp [ok]) v
theorem all_foldUpdate {f σ o} (hl : l.All P) (hσ : ∀ v, (σ v).All P) (ho : ∀ v, (o v).All P)
    (hf : ∀ h (σ : Sigma), (∀ v, (σ v).All P) → ∀ v, (f h σ v).All P) (v) : (foldUpdate f σ o l v).All P := by
  induction l generalizing v <;> simp_all (maxDischargeDepth := 8) [all_andThen, all_bind]
theorem all_fold_update {f σ} (φ : Fold) (ok : ∀ v, P (.ok v)) (hl : l.All P) (hσ : ∀ v, (σ v).All P)
    (hf : ∀ h (σ : Sigma), (∀ v, (σ v).All P) → ∀ v, (f h σ v).All P) (v) : (φ.update f σ l v).All P := by
  cases φ
  · exact all_foldUpdate hl hσ (by simp [ok]) hf v
  · cases l <;> simp [ok]
    exact all_andThen hl.1 fun _ => hf _ _ (all_foldUpdate hl.2 hσ hσ hf) _
  · exact all_foldUpdate hl hσ hσ hf v
theorem all_updateEntries {f k} (hf : ∀ v, (f v).All P) (hk : ∀ o, (k o).All P) (o) : (updateEntries f o k).All P := by
  induction o generalizing k <;> simp_all [updateEntries, all_head]
theorem all_label {x} (hl : l.All fun y => P y ∨ y = .raised (.break_ x)) : (label x l).All P := by
  fun_induction label x l <;> grind [Stream.All]
theorem all_depolarise (hl : l.All (P ·.depolarise)) : (depolarise l).All P := by induction l <;> simp_all
theorem all_polarise (hl : l.All P) : (polarise l).All (P ·.depolarise) := by induction l <;> simp_all

/-- Shows that a stream has only such elements as its parts have. -/
local macro "by_parts" : tactic => `(tactic| repeat' with_reducible first
  | intro _ | apply And.intro | apply All.append | apply all_andThen | apply all_bind | apply all_collect
  | apply all_head | apply all_orElse | apply all_ifEmpty | apply all_ite | apply all_recover | apply all_ofValues
  | apply all_updateEntries)

/-- The functions on values give values and errors. -/
theorem Admits.functions (h : Admits L P) (u v w op) :
    P (singleton u v) ∧ P (keys u) ∧ P (length u) ∧ P (add u v) ∧ P (cartesian u op v) ∧ P (index u v) ∧ P (slice u v w) := by
  simp only [singleton, keys, length, cartesian, add, subtract, multiply, divide, remainder, index, slice, Option.elim]
  and_intros <;> (repeat' split) <;> first | exact h.error _ | exact h.ok _

theorem Admits.builtins (h : Admits L P) (hl : l.All P) (v) (x : Builtin) : (x.eval l v).All P := by
  have results (k) : P (has v k) ∧ P (negate v) := by
    simp only [has, negate]
    and_intros <;> split <;> first | exact h.error _ | exact h.ok _
  cases x <;> simp only [Builtin.eval] <;> by_parts <;> simp [h.ok, h.error, hl, results, results v]

theorem Admits.updates (h : Admits L P) {σ : Sigma} (hσ : ∀ v, (σ v).All P) (v i j) :
    (each v).All P ∧ (updateEach v σ).All P ∧ (updateIndex v i σ).All P ∧ (updateSlice v i j σ).All P := by
  have adds (u v) := (h.functions u v v .equal).2.2.2.1
  simp only [each, updateEach, updateIndex, updateSlice, toArray]
  and_intros <;> (repeat' split) <;> by_parts <;> simp [h.ok, h.error, hσ, adds]

omit [Unspecified] in
theorem Contained.mono {L f} (x) (h : Contained L f) : Contained (x :: L) f :=
  fun P admits => h P ⟨admits.ok, admits.error, fun y hy => admits.break_ y (.tail _ hy)⟩

/-- No call breaks to a label, unless an argument does. -/
def Calls.Contained (D : Calls) : Prop := ∀ L x fs, (∀ f ∈ fs, Jq.Contained L f) → Jq.Contained L (D x fs)

mutual
theorem contained_closure {D : Calls} (hD : D.Contained) (m : Mir) (L : List String) (c : Context)
    (hc : ∀ x, Contained L (c.argument x)) (hm : ∀ x, m.Breaks x → x ∈ L) : Contained L (closure D m c) := by
  intro P admits
  have ok := admits.ok
  have fails := admits.error
  have rebound (v x y) : Contained L ((c.set v x).argument y) := by cases x <;> exact hc y
  match m with
  | .number _ | .string _ | .identity | .emptyObject | .var _ => simp +contextual [ok, fails]
  | .object _ _ | .cartesian _ _ _ | .each | .index _ | .slice _ _ =>
    have functions := admits.functions
    have updates := @Admits.updates _ _ _ _ admits
    have iterates (v) := (updates (σ := fun _ => done) (by simp) v v v).1
    simp only [closure_eval, closure_update, eval, update, All, and_true]
    have op : Cartesian := .equal
    constructor <;> intros <;> first
      | exact fails _ | exact iterates _ | exact (functions _ _ .null op).1 | exact (functions _ _ .null _).2.2.2.2.1
      | exact (functions _ _ .null op).2.2.2.2.2.1 | exact (functions _ _ _ op).2.2.2.2.2.2
      | exact (updates ‹_› _ .null .null).2.1 | exact (updates ‹_› _ _ .null).2.2.1 | exact (updates ‹_› _ _ _).2.2.2
  | .break_ x => simp [admits.break_ x (hm x (by simp [Mir.Breaks]))]
  | .argument x => exact hc x P admits
  | .call x fs => exact hD L x _ (contained_closures hD fs L c hc (by simpa [Mir.Breaks] using hm)) P admits
  | .array f | .or _ f | .and _ f =>
    have hf := (contained_closure hD f L c hc (by simpa [Mir.Breaks] using hm) P admits).1
    simp only [closure_eval] at hf
    simp [fails]
    by_parts <;> simp [ok, hf]
  | .label x f =>
    have within : ∀ y, f.Breaks y → y ∈ x :: L := by grind [Mir.Breaks]
    have hf := contained_closure hD f (x :: L) c (fun y => (hc y).mono x) within (fun y => P y ∨ y = .raised (.break_ x))
      ⟨by simp [ok], by simp [fails], by have := admits.break_; grind⟩
    exact ⟨fun v => all_label (hf.1 v), by simp [fails]⟩
  | .update f g =>
    have hf := contained_closure hD f L c hc (by grind [Mir.Breaks]) (P ·.depolarise) ⟨ok, fails, admits.break_⟩
    have hg := contained_closure hD g L c hc (by grind [Mir.Breaks]) P admits
    exact ⟨fun v => all_depolarise (hf.2 _ (fun x => all_polarise (hg.1 x)) v), by simp [fails]⟩
  | .pipe f g | .comma f g | .alternative f g | .if_ _ f g | .try_ f g =>
    have hf := contained_closure hD f L c hc (by grind [Mir.Breaks]) P admits
    have hg := contained_closure hD g L c hc (by grind [Mir.Breaks]) P admits
    simp only [closure_eval, closure_update] at hf hg
    simp only [closure_eval, closure_update, eval, update, trues, caught]
    by_parts <;> simp +contextual [*]
  | .bind f x g =>
    have hf := contained_closure hD f L c hc (by grind [Mir.Breaks]) P admits
    have hg (y) := contained_closure hD g L (c.set y x) (rebound y x) (by grind [Mir.Breaks]) P admits
    exact ⟨fun v => all_bind (hf.1 v) fun y => (hg y).1 v,
      fun σ hσ v => all_fold_eval .reduce ok (hf.1 v) (fun y => (hg y).2 σ hσ) v⟩
  | .fold φ f x g =>
    have hf := contained_closure hD f L c hc (by grind [Mir.Breaks]) P admits
    have hg (y) := contained_closure hD g L (c.set y x) (rebound y x) (by grind [Mir.Breaks]) P admits
    exact ⟨fun v => all_fold_eval φ ok (hf.1 v) (fun y => (hg y).1) v,
      fun σ hσ v => all_fold_update φ ok (hf.1 v) hσ (fun y => (hg y).2) v⟩

theorem contained_closures {D : Calls} (hD : D.Contained) (ms : List Mir) (L : List String) (c : Context)
    (hc : ∀ x, Contained L (c.argument x)) (hm : ∀ x, Mir.AnyBreaks x ms → x ∈ L) :
    ∀ f ∈ closures D ms c, Contained L f := by
  match ms with
  | [] => simp
  | m :: ms =>
    have first := contained_closure hD m L c hc (by grind [Mir.AnyBreaks])
    have others := contained_closures hD ms L c hc (by grind [Mir.AnyBreaks])
    simpa using ⟨first, others⟩
end

omit [Unspecified] in
theorem contained_argument {L} {filters : List (String × Filter)} (values) (h : ∀ entry ∈ filters, Contained L entry.2) (x) :
    Contained L (Context.argument { values, filters } x) := by
  induction filters with
  | nil => intro P _; simp [Filter.unknown]
  | cons entry _ ih => simp only [Context.argument, List.lookup] at *; split <;> simp_all <;> grind

/-- Labels are bound in every definition (§3.1), and the free filters make up no break. -/
structure Program.WellFormed (p : Program) : Prop where
  bound : ∀ name xs f, .define name xs f ∈ p.definitions → ∀ x, ¬(lower f).Breaks x
  free : ∀ L x fs, (∀ f ∈ fs, Contained L f) → Contained L ((p.free.getD x fun _ => .unknown) fs)

theorem Program.WellFormed.calls {p : Program} (h : p.WellFormed) (fuel) : (p.calls fuel).Contained := by
  induction fuel using Nat.strongRecOn with | _ fuel ih => ?_
  intro L x fs hfs P admits
  have fails := admits.error
  match x, fuel with
  | .error, _ => simp [admits.error]
  | .keys, _ => simp [fails, fun v => (admits.functions v v v .equal).2.1]
  | .length, _ => simp [fails, fun v => (admits.functions v v v .equal).2.2.1]
  | .builtin x, _ =>
    have argument (v) : ((fs.headD .unknown).eval v).All P := by
      match fs with
      | [] => trivial
      | f :: _ => exact (hfs f (.head _) P admits).1 v
    rw [calls_builtin]
    exact ⟨fun v => admits.builtins (argument v) v x, by simp [fails]⟩
  | .free x, _ => rw [calls_free]; exact h.free L x fs hfs P admits
  | .defined _, 0 => simp [Program.calls, Filter.unknown]
  | .defined x, fuel + 1 =>
    rw [calls_defined]
    match found : p.definitions[x]? with
    | none => simp [Filter.unknown]
    | some (.define name xs f) =>
      have arguments := contained_argument (filters := xs.zip fs) [] fun entry h => hfs _ (List.of_mem_zip h).2
      have bound := h.bound name xs f (List.mem_of_getElem? found)
      exact contained_closure (ih fuel (by omega)) _ L _ arguments (by simp [bound]) P admits

/-- Whatever a well-formed program can put for a free filter is `Contained`. -/
theorem wellFormed_contained {p : Program} (h : p.WellFormed) (fuel values f) (bound : ∀ x, ¬(lower f).Breaks x) :
    Contained [] (closure (p.calls fuel) (lower f) { values }) :=
  contained_closure (h.calls fuel) _ [] _ (contained_argument values (by simp)) (by simp [bound])

end Jq
