import Jq.Model.Comparison
import Jq.Model.Conditions

/-! The algebra of streams. The `simp` lemmas push every operation inward, which gives a normal form. -/

namespace Jq
variable [Numbers] {α β γ : Type} (l r : Stream α) (x : Result α) (p : Prop) [Decidable p]
open Jq.Stream

/-! ## Concatenation -/

@[simp] theorem done_append : done ++ r = r := rfl
@[simp] theorem cut_append : cut ++ r = cut := rfl
@[simp] theorem cons_append : cons x l ++ r = cons x (l ++ r) := rfl
@[simp] theorem append_done : l ++ done = l := by induction l <;> simp [*]
@[simp] theorem append_assoc (s : Stream α) : l ++ r ++ s = l ++ (r ++ s) := by induction l <;> simp [*]
@[simp] theorem ite_append (s : Stream α) : (if p then l else r) ++ s = if p then l ++ s else r ++ s := by
  split <;> rfl

attribute [simp] ofValues collect

/-! ## Sums -/

section
variable (f : α → Stream β) (g : β → Stream γ) (t e : Stream β)

@[simp] theorem done_head : done.head e f = e := rfl
@[simp] theorem cut_head : cut.head e f = cut := rfl
@[simp] theorem cons_head : (cons x l).head e f = x.andThen f := rfl
@[simp] theorem done_ifEmpty : (done : Stream α).ifEmpty t e = t := rfl
@[simp] theorem cut_ifEmpty : (cut : Stream α).ifEmpty t e = cut := rfl
@[simp] theorem cons_ifEmpty : (cons x l).ifEmpty t e = e := rfl

@[simp] theorem ok_andThen (v) : (Result.ok v).andThen f = f v := rfl
@[simp] theorem raised_andThen (e) : (Result.raised e).andThen f = one (.raised e) := rfl
@[simp] theorem andThen_value : x.andThen (fun v => value v) = one x := by cases x <;> rfl

@[simp] theorem done_bind : done.bind f = done := rfl
@[simp] theorem cut_bind : cut.bind f = cut := rfl
@[simp] theorem cons_bind : (cons x l).bind f = x.andThen f ++ l.bind f := rfl
@[simp] theorem bind_value : l.bind (fun v => value v) = l := by induction l <;> simp [*]
@[simp] theorem append_bind : (l ++ r).bind f = l.bind f ++ r.bind f := by induction l <;> simp [*]
@[simp] theorem andThen_bind : (x.andThen f).bind g = x.andThen fun v => (f v).bind g := by cases x <;> simp
@[simp] theorem bind_bind : (l.bind f).bind g = l.bind fun v => (f v).bind g := by induction l <;> simp [*]
@[simp] theorem ite_bind : (if p then l else r).bind f = if p then l.bind f else r.bind f := by split <;> rfl
@[simp] theorem ofValues_bind_done (vs : List α) : (ofValues vs).bind (fun _ => (done : Stream β)) = done := by
  induction vs <;> simp [*]
@[simp] theorem head_bind : (l.head e f).bind g = l.head (e.bind g) fun v => (f v).bind g := by cases l <;> simp

/-! ## Collecting -/

variable (k : List α → Stream β) (j : List β → Stream γ)

@[simp] theorem collect_bind : (l.collect k).bind g = l.collect fun vs => (k vs).bind g := by
  induction l generalizing k <;> simp [*]
@[simp] theorem append_collect : (l ++ r).collect k = l.collect fun a => r.collect fun b => k (a ++ b) := by
  induction l generalizing k <;> simp [*]
@[simp] theorem andThen_collect : (x.andThen f).collect j = x.andThen fun v => (f v).collect j := by cases x <;> simp
@[simp] theorem collect_collect : (l.collect k).collect j = l.collect fun vs => (k vs).collect j := by
  induction l generalizing k <;> simp [*]
@[simp] theorem ite_collect : (if p then l else r).collect k = if p then l.collect k else r.collect k := by
  split <;> rfl
@[simp] theorem ofValues_collect (vs) : (ofValues vs).collect k = k vs := by induction vs generalizing k <;> simp [*]

/-- Sums over streams without exceptions are those of lists. -/
theorem ofValues_append (a b : List α) : ofValues (a ++ b) = ofValues a ++ ofValues b := by induction a <;> simp [*]
@[simp] theorem ofValues_bind_ofValues (vs) (f : α → List β) :
    (ofValues vs).bind (fun v => ofValues (f v)) = ofValues (vs.flatMap f) := by
  induction vs <;> simp [*, ofValues_append]
@[simp] theorem ofValues_bind_value (vs) (f : α → β) :
    (ofValues vs).bind (fun v => value (f v)) = ofValues (vs.map f) := by
  induction vs <;> simp [*]
@[simp] theorem flatMap_bind (vs : List α) (f : α → List β) :
    (ofValues (vs.flatMap f)).bind g = (ofValues vs).bind fun v => (ofValues (f v)).bind g := by
  rw [← ofValues_bind_ofValues, bind_bind]
@[simp] theorem map_bind (vs : List α) (f : α → β) :
    (ofValues (vs.map f)).bind g = (ofValues vs).bind fun v => g (f v) := by
  induction vs <;> simp [*]
@[simp] theorem appended_bind (a b : List α) :
    (ofValues (a ++ b)).bind f = (ofValues a).bind f ++ (ofValues b).bind f := by simp [ofValues_append]
end

/-! ## try -/

section
variable (g h : Value → Stream α)

@[simp] theorem ok_recover (v) : (Result.ok v).recover g = value v := rfl
@[simp] theorem raised_recover (e) : (Result.raised (.error e)).recover g = g e := rfl
@[simp] theorem break_recover (x) : (Result.raised (.break_ x)).recover g = one (.raised (.break_ x)) := rfl
@[simp] theorem polarised_recover (e) : (Result.raised (.polarised e)).recover g = one (.raised (.polarised e)) := rfl

@[simp] theorem done_recover : done.recover g = done := rfl
@[simp] theorem cut_recover : cut.recover g = cut := rfl
@[simp] theorem cons_recover : (cons x l).recover g = x.recover g ++ l.recover g := rfl
@[simp] theorem append_recover : (l ++ r).recover g = l.recover g ++ r.recover g := by induction l <;> simp [*]
@[simp] theorem ite_recover : (if p then l else r).recover g = if p then l.recover g else r.recover g := by
  split <;> rfl
@[simp] theorem ofValues_recover (vs) : (ofValues vs).recover g = ofValues vs := by induction vs <;> simp [*]
@[simp] theorem result_recover_recover : (x.recover g).recover h = x.recover fun e => (g e).recover h := by
  rcases x with _ | _ | _ | _ <;> simp
@[simp] theorem recover_recover : (l.recover g).recover h = l.recover fun e => (g e).recover h := by
  induction l <;> simp [*]
@[simp] theorem result_recover_raise : x.recover (fun e => one (.raised (.error e))) = one x := by
  rcases x with _ | _ | _ | _ <;> simp
@[simp] theorem recover_raise : l.recover (fun e => one (.raised (.error e))) = l := by induction l <;> simp [*]
end

/-! ## Alternation -/

/-- l, or r if l is empty -/
def Stream.orElse : Stream α := l.ifEmpty r l

@[simp] theorem ifEmpty_self : l.ifEmpty r l = l.orElse r := rfl
@[simp] theorem done_orElse : done.orElse r = r := rfl
@[simp] theorem cut_orElse : cut.orElse r = cut := rfl
@[simp] theorem cons_orElse : (cons x l).orElse r = cons x l := rfl
@[simp] theorem orElse_done : l.orElse done = l := by cases l <;> rfl
@[simp] theorem orElse_assoc (s) : (l.orElse r).orElse s = l.orElse (r.orElse s) := by cases l <;> rfl
@[simp] theorem orElse_orElse_self : l.orElse (l.orElse r) = l.orElse r := by cases l <;> rfl
@[simp] theorem ite_orElse (s) : (if p then l else r).orElse s = if p then l.orElse s else r.orElse s := by
  split <;> rfl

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

/-! ## Labels -/

@[simp] theorem label_done (x) : label x (done : Stream α) = done := rfl
@[simp] theorem label_cut (x) : label x (cut : Stream α) = cut := rfl
@[simp] theorem label_ok (x v) : label x (cons (.ok v) l) = cons (.ok v) (label x l) := rfl
@[simp] theorem label_raised (x e) : label x (cons (.raised (.error e)) l) = cons (.raised (.error e)) (label x l) := rfl
@[simp] theorem label_polarised (x e) :
    label x (cons (.raised (.polarised e)) l) = cons (.raised (.polarised e)) (label x l) := rfl
@[simp] theorem label_break (x y) :
    label x (cons (.raised (.break_ y)) l) = if y = x then done else cons (.raised (.break_ y)) (label x l) := rfl
@[simp] theorem label_append_break (x) : label x (l ++ cons (.raised (.break_ x)) r) = label x l := by
  induction l with
  | cons y _ ih => rcases y with _ | _ | _ | _ <;> simp [ih]
  | _ => simp

/-! ## Properties of all elements -/

attribute [simp] All Ends

theorem All.append {P} {l r : Stream α} (hl : l.All P) (hr : r.All P) : (l ++ r).All P := by
  induction l <;> simp_all

/-- Sums agree if their terms do on the elements that there are. -/
theorem All.sum_congr {P} {l : Stream α} (hl : l.All P) {f g : Result α → Stream β} (h : ∀ x, P x → f x = g x) :
    l.sum f = l.sum g := by
  induction l <;> simp_all [sum]

theorem Proper.unbroken {f : Filter} (hf : Proper f) (v) :
    (f.eval v).All fun x => (∃ v, x = .ok v) ∨ ∃ e, x = .raised (.error e) :=
  (hf.contained _ ⟨by simp, by simp, by simp⟩).1 v

end Jq
