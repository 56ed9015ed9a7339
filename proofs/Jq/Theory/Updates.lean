import Jq.Theory.Values

/-! Polarisation, and the updates of §4.5. `depolarise` moves inward until it meets `polarise`. -/

namespace Jq
variable [Numbers]
open Jq.Stream

attribute [simp] foldUpdate caught

@[simp] theorem reduce_update (f σ l v) : Fold.reduce.update f σ l v = foldUpdate f σ value l v := rfl
@[simp] theorem for_update (f σ l v) : Fold.for_.update f σ l v = foldUpdate f σ σ l v := rfl
@[simp] theorem foreach_update_done (f σ v) : Fold.foreach.update f σ done v = value v := rfl
@[simp] theorem foreach_update_cut (f σ v) : Fold.foreach.update f σ cut v = cut := rfl
@[simp] theorem foreach_update_cons (f σ h t v) :
    Fold.foreach.update f σ (cons h t) v = h.andThen fun h => f h (fun z => foldUpdate f σ σ t z) v := rfl

/-! ## Polarisation -/

@[simp] theorem ok_polarise (v) : (Result.ok v).polarise = .ok v := rfl
@[simp] theorem raised_polarise (e) : (Result.raised e).polarise = .raised (.polarised e) := rfl
@[simp] theorem ok_depolarise (v) : (Result.ok v).depolarise = .ok v := rfl
@[simp] theorem polarised_depolarise (e) : (Result.raised (.polarised e)).depolarise = .raised e := rfl
@[simp] theorem raised_depolarise (e) : (Result.raised (.error e)).depolarise = .raised (.error e) := rfl
@[simp] theorem break_depolarise (x) : (Result.raised (.break_ x)).depolarise = .raised (.break_ x) := rfl
@[simp] theorem result_depolarise_polarise (x : Result) : x.polarise.depolarise = x := by cases x <;> rfl

@[simp] theorem polarise_done : polarise done = done := rfl
@[simp] theorem polarise_cut : polarise cut = cut := rfl
@[simp] theorem polarise_cons (x l) : polarise (cons x l) = cons x.polarise (polarise l) := rfl
@[simp] theorem depolarise_done : depolarise done = done := rfl
@[simp] theorem depolarise_cut : depolarise cut = cut := rfl
@[simp] theorem depolarise_cons (x l) : depolarise (cons x l) = cons x.depolarise (depolarise l) := rfl

@[simp] theorem depolarise_polarise (l) : depolarise (polarise l) = l := by induction l <;> simp [*]
@[simp] theorem polarise_ofValues (vs) : polarise (ofValues vs) = ofValues vs := by induction vs <;> simp [*]
@[simp] theorem depolarise_ofValues (vs) : depolarise (ofValues vs) = ofValues vs := by induction vs <;> simp [*]
@[simp] theorem depolarise_append (l r : Stream) : depolarise (l ++ r) = depolarise l ++ depolarise r := by
  induction l <;> simp [*]
@[simp] theorem depolarise_ite (p : Prop) [Decidable p] (a b : Stream) :
    depolarise (if p then a else b) = if p then depolarise a else depolarise b := by split <;> rfl
@[simp] theorem depolarise_ifEmpty (l a b : Stream) :
    depolarise (l.ifEmpty a b) = l.ifEmpty (depolarise a) (depolarise b) := by cases l <;> rfl
@[simp] theorem depolarise_andThen (x : Result) (f) :
    depolarise (x.andThen f) = x.depolarise.andThen fun v => depolarise (f v) := by
  rcases x with _ | _ | _ | _ <;> simp
@[simp] theorem depolarise_bind (l : Stream) (f) :
    depolarise (l.bind f) = (depolarise l).bind fun v => depolarise (f v) := by induction l <;> simp [*]
@[simp] theorem depolarise_collect (l : Stream) (k) :
    depolarise (l.collect k) = (depolarise l).collect fun vs => depolarise (k vs) := by
  induction l generalizing k <;> simp [*]
@[simp] theorem depolarise_head (l e : Stream) (k) :
    depolarise (l.head e k) = (depolarise l).head (depolarise e) fun v => depolarise (k v) := by cases l <;> simp
@[simp] theorem polarise_recover (l g) : (polarise l).recover g = polarise l := by
  induction l with
  | cons x _ _ => cases x <;> simp [*]
  | _ => rfl

variable [Unspecified]

/-! ## §4.5 -/

@[simp] theorem updateEach_scalar {v : Value} (h : v.isScalar) (f) : updateEach v f = one (error (.updateEach v)) := by
  cases v <;> simp_all [updateEach]
@[simp] theorem updateIndex_scalar {v : Value} (h : v.isScalar) (i f) :
    updateIndex v i f = one (error (.updateIndex v i)) := by
  cases v <;> simp_all [updateIndex]
@[simp] theorem updateIndex_array_string (vs k f) :
    updateIndex (.array vs) (.string k) f = one (error (.updateIndex (.array vs) (.string k))) := rfl
@[simp] theorem updateEach_array (vs f) : updateEach (.array vs) f = ((ofValues vs).bind f).toArray := rfl
@[simp] theorem updateEach_object (o f) : updateEach (.object o) f = updateEntries f o fun o => value (.object o) := rfl
@[simp] theorem updateIndex_object (o k f) : updateIndex (.object o) (.string k) f =
    (f ((Entries.get k o).getD .null)).head (value (.object (Entries.without k o)))
      fun h => value (.object (Entries.set k h o)) := rfl

omit [Unspecified] in
@[simp] theorem updateEntries_value (f : Value → Value) (o k) :
    updateEntries (fun v => value (f v)) o k = k (o.map fun entry => (entry.1, f entry.2)) := by
  induction o generalizing k <;> simp [updateEntries, *]

omit [Unspecified] in
@[simp] theorem updateEntries_map (f) (g : Value → Value) (o : Entries) (k) :
    updateEntries f (o.map fun entry => (entry.1, g entry.2)) k = updateEntries (fun v => f (g v)) o k := by
  induction o generalizing k <;> simp [updateEntries, *]

omit [Unspecified] in
@[simp] theorem updateEntries_bind (f o k) (g : Value → Stream) :
    (updateEntries f o k).bind g = updateEntries f o fun o => (k o).bind g := by
  induction o generalizing k <;> simp [updateEntries, *]

omit [Unspecified] in
@[simp] theorem depolarise_updateEntries (f o k) :
    depolarise (updateEntries f o k) = updateEntries (fun v => depolarise (f v)) o fun o => depolarise (k o) := by
  induction o generalizing k <;> simp [updateEntries, *]

@[simp] theorem depolarise_updateEach (v f) : depolarise (updateEach v f) = updateEach v fun x => depolarise (f x) := by
  cases v <;> simp [updateEach]

@[simp] theorem depolarise_updateIndex (v i f) :
    depolarise (updateIndex v i f) = updateIndex v i fun x => depolarise (f x) := by
  unfold updateIndex
  repeat' split
  all_goals simp

@[simp] theorem depolarise_add (l r) : (add l r).depolarise = add l r := by cases l <;> cases r <;> rfl

@[simp] theorem depolarise_updateSlice (v i j f) :
    depolarise (updateSlice v i j f) = updateSlice v i j fun x => depolarise (f x) := by
  unfold updateSlice
  repeat' split
  all_goals simp

end Jq
