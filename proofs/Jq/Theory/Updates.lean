import Jq.Theory.Streams

/-! Polarisation, and the operations on values. `depolarise` moves inward until it meets `polarise`. -/

namespace Jq
variable [Numbers]
open Jq.Stream

attribute [simp] foldUpdate caught Stream.toArray

@[simp] theorem junction_and (x l) :
    junction x false l = if bool x then l.bind fun y => value (.boolean (bool y)) else value (.boolean false) := by
  cases h : bool x <;> simp [junction, h]
@[simp] theorem junction_or (x l) :
    junction x true l = if bool x then value (.boolean true) else l.bind fun y => value (.boolean (bool y)) := rfl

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
@[simp] theorem error_depolarise [Unspecified] : error.depolarise = error := rfl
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

/-! ## Objects -/

attribute [simp] Entries.get Entries.set Entries.union

@[simp] theorem Entries.get_set (k v) (o : Entries) : (o.set k v).get k = some v := by
  induction o with
  | nil => simp
  | cons entry _ _ => by_cases k = entry.1 <;> by_cases k < entry.1 <;> simp [*]

@[simp] theorem Entries.set_set (k v w) (o : Entries) : (o.set k v).set k w = o.set k w := by
  induction o with
  | nil => simp
  | cons entry _ _ => by_cases k = entry.1 <;> by_cases k < entry.1 <;> simp [*]

theorem Entries.set_get {k v} {o : Entries} (h : o.get k = some v) : o.set k v = o := by
  induction o with
  | nil => simp at h
  | cons entry _ _ => by_cases k = entry.1 <;> by_cases k < entry.1 <;> simp_all <;> simp [← h]

theorem Entries.set_get_of_isSome {k} {o : Entries} (h : (o.get k).isSome) (v) : o.set k ((o.get k).getD v) = o :=
  set_get (by cases found : o.get k <;> simp_all)

@[simp] theorem Entries.without_set (k v) (o : Entries) : (o.set k v).without k = o.without k := by
  induction o with
  | nil => simp [without]
  | cons entry _ _ => grind [Entries.set, without]

/-- Puts the lesser key innermost. -/
@[simp] theorem Entries.set_comm {a b : String} (h : a < b) (v w) (o : Entries) :
    (o.set b w).set a v = (o.set a v).set b w := by
  have := String.lt_irrefl
  have := @String.lt_trans
  induction o with
  | nil => grind [Entries.set]
  | cons entry _ _ => grind [Entries.set]

@[simp] theorem Entries.get_set_other {a b : String} (h : a ≠ b) (w) (o : Entries) : (o.set b w).get a = o.get a := by
  have := String.lt_irrefl
  have := @String.lt_trans
  have := String.le_total
  have := @String.le_antisymm
  have := @String.not_lt
  induction o with
  | nil => grind [Entries.set, Entries.get]
  | cons entry _ _ => grind [Entries.set, Entries.get]

/-! ## Values -/

@[simp] theorem bool_boolean (b) : bool (.boolean b) = b := by cases b <;> rfl
@[simp] theorem bool_null : bool .null = false := rfl
@[simp] theorem bool_number (n) : bool (.number n) = true := rfl
@[simp] theorem bool_string (s) : bool (.string s) = true := rfl
@[simp] theorem bool_array (vs) : bool (.array vs) = true := rfl
@[simp] theorem bool_object (o) : bool (.object o) = true := rfl

@[simp] theorem position_zero (n) : position n (.number (Numbers.ofNat 0)) = some 0 := by
  simp [position, Value.integer, Numbers.toInt_zero]
@[simp] theorem position_string (n s) : position n (.string s) = none := rfl
@[simp] theorem order_numbers (l r) : order (.number l) (.number r) = Numbers.order l r := by simp [order]
@[simp] theorem order_strings (l r) : order (.string l) (.string r) = compare l r := by simp [order]
attribute [simp] Numbers.order_self Ordering.isEq_iff_eq_eq Entries.set_get_of_isSome

@[simp] theorem kind_array (v : Value) : v.kind = "array" ↔ ∃ vs, v = .array vs := by cases v <;> simp [Value.kind]
@[simp] theorem kind_object (v : Value) : v.kind = "object" ↔ ∃ o, v = .object o := by cases v <;> simp [Value.kind]
@[simp] theorem kind_string (v : Value) : v.kind = "string" ↔ ∃ s, v = .string s := by cases v <;> simp [Value.kind]

variable [Unspecified]

@[simp] theorem null_add (v) : add .null v = .ok v := by cases v <;> rfl
@[simp] theorem add_null (v) : add v .null = .ok v := by cases v <;> rfl
@[simp] theorem add_arrays (l r) : add (.array l) (.array r) = .ok (.array (l ++ r)) := rfl
@[simp] theorem add_objects (l r) : add (.object l) (.object r) = .ok (.object (Entries.union l r)) := rfl
@[simp] theorem add_numbers (l r) : add (.number l) (.number r) = .ok (.number (Numbers.add l r)) := rfl
@[simp] theorem add_strings (l r) : add (.string l) (.string r) = .ok (.string (l ++ r)) := rfl
@[simp] theorem singleton_string (k v) : singleton (.string k) v = .ok (.object [(k, v)]) := rfl
@[simp] theorem length_array (vs) : length (.array vs) = .ok (.ofNat vs.length) := rfl
@[simp] theorem each_array (vs) : each (.array vs) = ofValues vs := rfl
@[simp] theorem each_object (o) : each (.object o) = ofValues (o.map (·.2)) := rfl
@[simp] theorem index_array (vs i) :
    index (.array vs) i = (position vs.length i).elim error fun i => .ok (vs.getD i .null) := rfl
@[simp] theorem index_object (o k) : index (.object o) (.string k) = .ok ((Entries.get k o).getD .null) := rfl
@[simp] theorem has_object (o k) : has (.object o) (.string k) = .ok (.boolean (Entries.get k o).isSome) := rfl

omit [Unspecified] in
@[simp] theorem order_booleans (l r) : order (.boolean l) (.boolean r) = compare l r := by
  cases l <;> cases r <;> simp [order, Value.rank] <;> rfl

def Value.isScalar : Value → Bool
  | .array _ | .object _ => false
  | _ => true

attribute [simp] Value.isScalar.eq_1 Value.isScalar.eq_2 Value.isScalar.eq_3

@[simp] theorem each_scalar {v : Value} (h : v.isScalar) : each v = one error := by cases v <;> simp_all [each]
@[simp] theorem index_scalar {v : Value} (h : v.isScalar) (i) : index v i = error := by cases v <;> simp_all [index]
@[simp] theorem updateEach_scalar {v : Value} (h : v.isScalar) (f) : updateEach v f = one error := by
  cases v <;> simp_all [updateEach]
@[simp] theorem updateIndex_scalar {v : Value} (h : v.isScalar) (i f) : updateIndex v i f = one error := by
  cases v <;> simp_all [updateIndex]
@[simp] theorem updateIndex_array_string (vs k f) : updateIndex (.array vs) (.string k) f = one error := rfl

@[simp] theorem reduce_appending (l : Stream) (vs) :
    fold (fun h y => one (add y (.array [h]))) (fun _ => done) l (.array vs)
      = l.collect fun hs => value (.array (vs ++ hs)) := by
  induction l generalizing vs <;> simp [*]

/-! ## §4.5 -/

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
@[simp] theorem updateEntries_bind (f o k g) :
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
