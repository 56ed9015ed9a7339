import Jq.Model.Laws

/-! The algebra of streams. The `simp` lemmas push every operation inward, which gives a normal form. -/

namespace Jq
variable [Numbers]
open Jq.Stream

/-! ## Concatenation -/

@[simp] theorem done_append (r : Stream) : done ++ r = r := rfl
@[simp] theorem cut_append (r : Stream) : cut ++ r = cut := rfl
@[simp] theorem cons_append (x l) (r : Stream) : cons x l ++ r = cons x (l ++ r) := rfl
@[simp] theorem append_done (l : Stream) : l ++ done = l := by induction l <;> simp [*]
@[simp] theorem append_assoc (a b c : Stream) : a ++ b ++ c = a ++ (b ++ c) := by induction a <;> simp [*]
@[simp] theorem ite_append (p : Prop) [Decidable p] (a b r : Stream) :
    (if p then a else b) ++ r = if p then a ++ r else b ++ r := by split <;> rfl

attribute [simp] ofValues collect

@[simp] theorem done_head (e k) : done.head e k = e := rfl
@[simp] theorem cut_head (e k) : cut.head e k = cut := rfl
@[simp] theorem cons_head (x l e k) : (cons x l).head e k = x.andThen k := rfl
@[simp] theorem done_ifEmpty (t e) : done.ifEmpty t e = t := rfl
@[simp] theorem cut_ifEmpty (t e) : cut.ifEmpty t e = cut := rfl
@[simp] theorem cons_ifEmpty (x l t e) : (cons x l).ifEmpty t e = e := rfl

/-! ## Sums -/

@[simp] theorem ok_andThen (v f) : (Result.ok v).andThen f = f v := rfl
@[simp] theorem raised_andThen (e f) : (Result.raised e).andThen f = one (.raised e) := rfl
@[simp] theorem error_andThen [Unspecified] (f) : error.andThen f = one error := rfl
@[simp] theorem andThen_value (x : Result) : x.andThen (fun v => value v) = one x := by cases x <;> rfl

@[simp] theorem done_bind (f) : done.bind f = done := rfl
@[simp] theorem cut_bind (f) : cut.bind f = cut := rfl
@[simp] theorem cons_bind (x l f) : (cons x l).bind f = x.andThen f ++ l.bind f := rfl
@[simp] theorem bind_value (l : Stream) : l.bind (fun v => value v) = l := by induction l <;> simp [*]
@[simp] theorem append_bind (l r : Stream) (f) : (l ++ r).bind f = l.bind f ++ r.bind f := by
  induction l <;> simp [*]
@[simp] theorem andThen_bind (x : Result) (f g) : (x.andThen f).bind g = x.andThen fun v => (f v).bind g := by
  cases x <;> simp
@[simp] theorem bind_bind (l : Stream) (f g) : (l.bind f).bind g = l.bind fun v => (f v).bind g := by
  induction l <;> simp [*]
@[simp] theorem ite_bind (p : Prop) [Decidable p] (a b : Stream) (f) :
    (if p then a else b).bind f = if p then a.bind f else b.bind f := by split <;> rfl
@[simp] theorem ofValues_bind_done (vs) : (ofValues vs).bind (fun _ => done) = done := by
  induction vs <;> simp [*]

/-! ## Collecting, and heads -/

@[simp] theorem collect_bind (l : Stream) (k f) : (l.collect k).bind f = l.collect fun vs => (k vs).bind f := by
  induction l generalizing k <;> simp [*]
@[simp] theorem append_collect (l r : Stream) (k) :
    (l ++ r).collect k = l.collect fun a => r.collect fun b => k (a ++ b) := by
  induction l generalizing k <;> simp [*]
@[simp] theorem andThen_collect (x : Result) (f k) : (x.andThen f).collect k = x.andThen fun v => (f v).collect k := by
  cases x <;> simp
@[simp] theorem collect_collect (l : Stream) (j k) : (l.collect j).collect k = l.collect fun vs => (j vs).collect k := by
  induction l generalizing j <;> simp [*]
@[simp] theorem ite_collect (p : Prop) [Decidable p] (a b : Stream) (k) :
    (if p then a else b).collect k = if p then a.collect k else b.collect k := by split <;> rfl
@[simp] theorem ofValues_collect (vs k) : (ofValues vs).collect k = k vs := by
  induction vs generalizing k <;> simp [*]
@[simp] theorem head_bind (l e : Stream) (k f) : (l.head e k).bind f = l.head (e.bind f) fun v => (k v).bind f := by
  cases l <;> simp

/-- Sums over streams without exceptions are those of lists. -/
theorem ofValues_append (a b : List Value) : ofValues (a ++ b) = ofValues a ++ ofValues b := by
  induction a <;> simp [*]
@[simp] theorem ofValues_bind_ofValues (vs) (f : Value → List Value) :
    (ofValues vs).bind (fun v => ofValues (f v)) = ofValues (vs.flatMap f) := by
  induction vs <;> simp [*, ofValues_append]
@[simp] theorem ofValues_bind_value (vs) (f : Value → Value) :
    (ofValues vs).bind (fun v => value (f v)) = ofValues (vs.map f) := by
  induction vs <;> simp [*]
@[simp] theorem flatMap_bind (vs : List Value) (f : Value → List Value) (g) :
    (ofValues (vs.flatMap f)).bind g = (ofValues vs).bind fun v => (ofValues (f v)).bind g := by
  rw [← ofValues_bind_ofValues, bind_bind]
@[simp] theorem map_bind (vs : List Value) (f : Value → Value) (g) :
    (ofValues (vs.map f)).bind g = (ofValues vs).bind fun v => g (f v) := by
  induction vs <;> simp [*]
@[simp] theorem appended_bind (a b : List Value) (f) :
    (ofValues (a ++ b)).bind f = (ofValues a).bind f ++ (ofValues b).bind f := by simp [ofValues_append]

/-! ## try -/

@[simp] theorem ok_recover (v g) : (Result.ok v).recover g = value v := rfl
@[simp] theorem raised_recover (e g) : (Result.raised (.error e)).recover g = g e := rfl
@[simp] theorem break_recover (x g) : (Result.raised (.break_ x)).recover g = one (.raised (.break_ x)) := rfl
@[simp] theorem polarised_recover (e g) : (Result.raised (.polarised e)).recover g = one (.raised (.polarised e)) := rfl
@[simp] theorem error_recover [Unspecified] (g) : error.recover g = g Unspecified.value := rfl

@[simp] theorem done_recover (g) : done.recover g = done := rfl
@[simp] theorem cut_recover (g) : cut.recover g = cut := rfl
@[simp] theorem cons_recover (x l g) : (cons x l).recover g = x.recover g ++ l.recover g := rfl
@[simp] theorem append_recover (l r : Stream) (g) : (l ++ r).recover g = l.recover g ++ r.recover g := by
  induction l <;> simp [*]
@[simp] theorem ite_recover (p : Prop) [Decidable p] (a b : Stream) (g) :
    (if p then a else b).recover g = if p then a.recover g else b.recover g := by split <;> rfl
@[simp] theorem ofValues_recover (vs g) : (ofValues vs).recover g = ofValues vs := by induction vs <;> simp [*]
@[simp] theorem result_recover_recover (x : Result) (g h) :
    (x.recover g).recover h = x.recover fun e => (g e).recover h := by
  rcases x with _ | _ | _ | _ <;> simp
@[simp] theorem recover_recover (l : Stream) (g h) : (l.recover g).recover h = l.recover fun e => (g e).recover h := by
  induction l <;> simp [*]
@[simp] theorem result_recover_raise (x : Result) : x.recover (fun e => one (.raised (.error e))) = one x := by
  rcases x with _ | _ | _ | _ <;> simp
@[simp] theorem recover_raise (l : Stream) : l.recover (fun e => one (.raised (.error e))) = l := by
  induction l <;> simp [*]

/-! ## Alternation -/

/-- l, or r if l is empty -/
def Stream.orElse (l r : Stream) : Stream := l.ifEmpty r l

@[simp] theorem ifEmpty_self (l r : Stream) : l.ifEmpty r l = l.orElse r := rfl
@[simp] theorem done_orElse (r) : done.orElse r = r := rfl
@[simp] theorem cut_orElse (r) : cut.orElse r = cut := rfl
@[simp] theorem cons_orElse (x l r) : (cons x l).orElse r = cons x l := rfl
@[simp] theorem orElse_done (l : Stream) : l.orElse done = l := by cases l <;> rfl
@[simp] theorem orElse_assoc (a b c : Stream) : (a.orElse b).orElse c = a.orElse (b.orElse c) := by cases a <;> rfl
@[simp] theorem orElse_orElse_self (a b : Stream) : a.orElse (a.orElse b) = a.orElse b := by cases a <;> rfl
@[simp] theorem ite_orElse (p : Prop) [Decidable p] (a b r : Stream) :
    (if p then a else b).orElse r = if p then a.orElse r else b.orElse r := by split <;> rfl

attribute [simp] trues

@[simp] theorem trues_orElse (l r : Stream) :
    ((l.bind fun x => if bool x then value x else done).orElse r).bind (fun x => if bool x then value x else done)
      = (l.bind fun x => if bool x then value x else done).orElse (trues r) := by
  have twice : trues (trues l) = trues l := by simp +contextual
  change trues ((trues l).orElse r) = (trues l).orElse (trues r)
  cases h : trues l with
  | done => rfl
  | cut => rfl
  | cons x t => rw [cons_orElse, cons_orElse, ← h, twice]

/-! ## Folds -/

attribute [simp] fold

@[simp] theorem reduce_eval (f l v) : Fold.reduce.eval f l v = fold f (fun _ => done) l v := rfl
@[simp] theorem for_eval (f l v) : Fold.for_.eval f l v = fold f value l v := rfl
@[simp] theorem foreach_done (f v) : Fold.foreach.eval f done v = done := rfl
@[simp] theorem foreach_cut (f v) : Fold.foreach.eval f cut v = cut := rfl
@[simp] theorem foreach_cons (f h t v) :
    Fold.foreach.eval f (cons h t) v = h.andThen fun h => (f h v).bind fun y => fold f value t y := rfl

/-- A fold that changes nothing but its state keeps its exceptions where `collect` has them. -/
@[simp] theorem reduce_pure (f : Value → Value → Value) (l : Stream) (v) :
    fold (fun h y => value (f h y)) (fun _ => done) l v = l.collect fun hs => value (hs.foldl (fun y h => f h y) v) := by
  induction l generalizing v <;> simp [*]

/-! ## What is observed -/

@[simp] theorem observe_done : observe done = done := rfl
@[simp] theorem observe_cut : observe cut = cut := rfl
@[simp] theorem observe_ok (v l) : observe (cons (.ok v) l) = cons (.ok v) (observe l) := rfl
@[simp] theorem observe_raised (e l) : observe (cons (.raised e) l) = one (.raised e) := rfl
@[simp] theorem observe_error [Unspecified] (l) : observe (cons error l) = one error := rfl

@[simp] theorem observe_ite (p : Prop) [Decidable p] (a b : Stream) :
    observe (if p then a else b) = if p then observe a else observe b := by split <;> rfl

theorem observe_append {a b c d : Stream} (h : observe a = observe c) (k : observe b = observe d) :
    observe (a ++ b) = observe (c ++ d) := by
  have inward (l r : Stream) : observe (l ++ r) = observe (observe l ++ observe r) := by
    have twice : observe (observe r) = observe r := by
      induction r with
      | cons x _ _ => cases x <;> simp [*]
      | _ => rfl
    induction l with
    | cons x _ ih => cases x <;> simp [← ih]
    | _ => simp [twice]
  rw [inward a, inward c, h, k]

theorem observe_bind (l : Stream) {f g} (h : ∀ v, observe (f v) = observe (g v)) :
    observe (l.bind f) = observe (l.bind g) := by
  induction l with
  | cons x _ ih => exact observe_append (by cases x <;> simp [h]) ih
  | _ => rfl

/-! ## Properties of all elements -/

attribute [simp] All

@[simp] theorem isTrue_ok (v l) : (cons (.ok v) l).IsTrue ↔ bool v = true := Iff.rfl
@[simp] theorem isTrue_raised (e l) : ¬(cons (.raised e) l).IsTrue := id
@[simp] theorem isTrue_error [Unspecified] (l) : ¬(cons error l).IsTrue := id
@[simp] theorem isTrue_done : ¬done.IsTrue := id
@[simp] theorem isTrue_ite (p : Prop) [Decidable p] (a b : Stream) :
    (if p then a else b).IsTrue ↔ p ∧ a.IsTrue ∨ ¬p ∧ b.IsTrue := by split <;> simp [*]

@[simp] theorem label_done (x) : label x done = done := rfl
@[simp] theorem label_cut (x) : label x cut = cut := rfl
@[simp] theorem label_ok (x v l) : label x (cons (.ok v) l) = cons (.ok v) (label x l) := rfl
@[simp] theorem label_raised (x e l) :
    label x (cons (.raised (.error e)) l) = cons (.raised (.error e)) (label x l) := rfl
@[simp] theorem label_error [Unspecified] (x l) : label x (cons error l) = cons error (label x l) := rfl
@[simp] theorem label_break (x y l) :
    label x (cons (.raised (.break_ y)) l) = if y = x then done else cons (.raised (.break_ y)) (label x l) := rfl

theorem All.append {P} {l r : Stream} (hl : l.All P) (hr : r.All P) : (l ++ r).All P := by
  induction l <;> simp_all

/-- Sums agree if their terms do on the elements that there are. -/
theorem All.sum_congr {P} {l : Stream} (hl : l.All P) {f g} (h : ∀ x, P x → f x = g x) : l.sum f = l.sum g := by
  induction l <;> simp_all [sum]

theorem Yields.bind_congr {kind f} (hf : Yields kind f) (v) {a b} (h : ∀ y, y.kind = kind → a y = b y) :
    (f.eval v).bind a = (f.eval v).bind b :=
  All.sum_congr (hf v) fun x hx => by cases x <;> simp_all

theorem Contained.no_break {f : Filter} (hf : Contained [] f) (v) :
    (f.eval v).All fun x => (∃ v, x = .ok v) ∨ ∃ e, x = .raised (.error e) :=
  (hf _ ⟨by simp, by simp, by simp⟩).1 v

end Jq
