import Jq.Theory.Updates

/-! How to show the claim of a law: by showing that two streams are alike. -/

namespace Jq
variable [Numbers]
open Jq.Stream

/-! ## Values -/

@[simp] theorem normalised_null (number) : Value.null.normalised number = .null := rfl
@[simp] theorem normalised_boolean (number b) : (Value.boolean b).normalised number = .boolean b := rfl
@[simp] theorem normalised_string (number s) : (Value.string s).normalised number = .string s := rfl

attribute [simp] Value.shown Value.normalised.eq_1 Value.normalised.eq_2 Value.normalised.eq_3 normalisedEntries

@[simp] theorem normalisedItems_map (number vs) : normalisedItems number vs = vs.map (·.normalised number) := by
  induction vs <;> simp [normalisedItems, *]

@[simp] theorem isTrue_ok (v l) : (cons (.ok v) l).IsTrue ↔ bool v = true := Iff.rfl
@[simp] theorem isTrue_raised (e l) : ¬(cons (.raised e) l).IsTrue := id
@[simp] theorem isTrue_done : ¬done.IsTrue := id
@[simp] theorem isTrue_cut : ¬cut.IsTrue := id
@[simp] theorem isTrue_ite (p : Prop) [Decidable p] (a b : Stream) :
    (if p then a else b).IsTrue ↔ p ∧ a.IsTrue ∨ ¬p ∧ b.IsTrue := by split <;> simp [*]

@[simp] theorem fails_ok (v l) : (cons (.ok v) l).Fails ↔ l.Fails := Iff.rfl
@[simp] theorem fails_raised (e l) : (cons (.raised e) l).Fails := trivial
@[simp] theorem fails_done : ¬done.Fails := id
@[simp] theorem fails_cut : ¬cut.Fails := id

/-! ## Streams -/

variable [Unspecified] {extent : Extent}

/-- The same is known of both streams, as far as a law looks. -/
def Alike (extent : Extent) : Stream → Stream → Prop
  | .cut, .cut | .done, .done => True
  | .cons (.ok v) l, .cons (.ok w) r => v.shown = w.shown ∧ Alike extent l r
  | .cons (.raised a) l, .cons (.raised b) r => a.Alike b ∧ (extent = .wholeStream → Alike extent l r)
  | _, _ => False

attribute [simp] Unspecified.isOpen_value Alike.eq_3 Alike.eq_4 Exception.Alike.eq_1

@[simp] theorem Exception.alike_self (e : Exception) : e.Alike e := by cases e <;> simp [Exception.Alike]

theorem Exception.Alike.symm {a b : Exception} (h : a.Alike b) : b.Alike a := by
  cases a <;> cases b <;> grind [Exception.Alike]

@[simp] theorem alike_self (l) : Alike extent l l := by
  induction l with
  | cons x _ ih => cases x <;> simp [ih]
  | _ => simp [Alike]

theorem Alike.of_eq {l r} (h : l = r) : Alike extent l r := h ▸ alike_self l

theorem Alike.below {l r} (h : Alike extent l r) : Below extent l r ∧ Below extent r l := by
  fun_induction Alike extent l r <;> grind [Below, Exception.Alike.symm]

theorem Alike.append {a b c d} (h : Alike extent a c) (k : Alike extent b d) : Alike extent (a ++ b) (c ++ d) := by
  fun_induction Alike extent a c <;> cases extent <;> simp_all

theorem Alike.cons (x) {l r} (h : Alike extent l r) : Alike extent (cons x l) (cons x r) :=
  (alike_self (one x)).append h

section
variable {α : Type} (l : Stream α) {f g : α → Stream} (h : ∀ v, Alike extent (f v) (g v))
include h

theorem Alike.andThen (x : Result α) : Alike extent (x.andThen f) (x.andThen g) := by cases x <;> simp [h]

theorem Alike.bind : Alike extent (l.bind f) (l.bind g) := by
  induction l with
  | cons x _ ih => exact (Alike.andThen h x).append ih
  | _ => simp

theorem Alike.head {d e} (empty : Alike extent d e) : Alike extent (l.head d f) (l.head e g) := by
  cases l <;> simp [empty, Alike.andThen h]
end

theorem Alike.collect {α : Type} (l : Stream α) {j k} (h : ∀ vs, Alike extent (j vs) (k vs)) :
    Alike extent (l.collect j) (l.collect k) := by
  induction l generalizing j k with
  | cons x _ ih => exact Alike.andThen (fun _ => ih fun _ => h _) x
  | _ => simp [h]

/-- Sums over the outputs of a filter are alike if their terms are on the type that it yields. -/
theorem Yields.bind_alike {kind f} (hf : Yields kind f) (v) {a b} (h : ∀ y, y.kind = kind → Alike extent (a y) (b y)) :
    Alike extent ((f v).bind a) ((f v).bind b) := by
  have all := hf v
  generalize f v = l at all
  induction l with
  | cons x _ ih => exact Alike.append (by cases x <;> simp_all) (ih all.2)
  | _ => simp

omit [Unspecified] in
theorem Yields.bind_congr {kind f} (hf : Yields kind f) (v) {a b : Value → Stream} (h : ∀ y, y.kind = kind → a y = b y) :
    (f v).bind a = (f v).bind b :=
  All.sum_congr (hf v) fun x hx => by cases x <;> simp_all

/-! ## Runs -/

/-- A recursion may need `m` more calls on the left, or `n` more on the right, to get as far as the other side. -/
theorem Equivalent.of_alike {l r : Run} (m n) (h : ∀ fuel, Alike extent (l (fuel + m)) (r (fuel + n))) :
    Equivalent extent l r :=
  ⟨fun least => ⟨m, n, (h least).below.1⟩, fun least => ⟨n, m, (h least).below.2⟩⟩

theorem Refines.of_alike {l r : Run} (m n)
    (h : ∀ fuel, (l (fuel + m)).Fails ∨ Alike extent (l (fuel + m)) (r (fuel + n))) : Refines extent l r :=
  Classical.or_iff_not_imp_left.2 fun neverFails =>
    .of_alike m n fun fuel => (h fuel).resolve_left fun fails => neverFails ⟨_, fails⟩

/-- To refute a law, it is enough that the right side never has what the left side always has. -/
theorem not_equivalent {l r : Run} (h : ∀ m n, ¬Below extent (l m) (r n)) : ¬Equivalent extent l r := fun ⟨covered, _⟩ =>
  let ⟨_, _, below⟩ := covered 0
  h _ _ below

end Jq
