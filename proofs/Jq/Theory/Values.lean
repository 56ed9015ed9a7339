import Jq.Theory.Streams

/-! The operations on values. -/

namespace Jq
variable [Numbers]
open Jq.Stream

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

/-! ## Well-formed values -/

@[simp] theorem wellFormed_array_cons (keys v vs) :
    WellFormed keys (.array (v :: vs)) ↔ WellFormed keys v ∧ WellFormed keys (.array vs) := by
  simp [WellFormed, Keys.hold, Keys.holdOfItems]

theorem wellFormed_object_cons (keys k v o) : WellFormed keys (.object ((k, v) :: o)) ↔
    (∀ entry ∈ o, keys.allow k entry.1) ∧ WellFormed keys v ∧ WellFormed keys (.object o) := by
  simp only [WellFormed, Keys.hold, Keys.holdOfEntries, Bool.and_eq_true, List.all_eq_true, and_assoc]

theorem Entries.set_last {k v} {l : Entries} (h : ∀ entry ∈ l, entry.1 < k) : l.set k v = l ++ [(k, v)] := by
  have := String.lt_irrefl
  have := @String.lt_trans
  induction l with
  | nil => simp
  | cons entry _ _ => grind [Entries.set]

theorem Entries.union_later {r : Entries} (sorted : WellFormed .ascending (.object r)) (l : Entries)
    (later : ∀ a ∈ l, ∀ b ∈ r, a.1 < b.1) : l.union r = l ++ r := by
  induction r generalizing l with
  | nil => simp
  | cons entry r ih =>
    have ⟨first, _, others⟩ := (wellFormed_object_cons ..).1 sorted
    simp only [Keys.allow, decide_eq_true_eq] at first
    rw [Entries.union, set_last (by grind), ih others _ (by grind)]
    simp

@[simp] theorem Entries.nil_union {o : Entries} (sorted : WellFormed .ascending (.object o)) : Entries.union [] o = o :=
  union_later sorted [] (by simp)

/-! ## Numbers -/

attribute [simp] Small Value.ofNat Numbers.isNaN_ofInt Numbers.toInt_ofInt Numbers.abs_ofInt Numbers.negate_ofInt
  Numbers.add_ofInt Numbers.subtract_ofInt Numbers.multiply_ofInt Numbers.divide_ofInt Numbers.remainder_ofInt
  Numbers.divide_zero Numbers.remainder_zero

@[simp] theorem order_self (n) : Operations.order n n = .eq := by
  have := Numbers.order_swap n n
  cases h : Operations.order n n <;> simp_all

@[simp] theorem order_integers {l r} (h : Small l ∨ Small r) :
    Operations.order (ofInt l) (ofInt r) = if l < r then .lt else if l = r then .eq else .gt :=
  Numbers.order_ofInt l r h

@[simp] theorem position_integer (n) {i} (h : Small i) :
    position n (.number (ofInt i)) = if 0 ≤ i then some i.toNat else if 0 ≤ n + i then some (n + i).toNat else none := by
  simp only [position, Value.integer, Numbers.toInt_ofInt i h, Option.bind_some]
@[simp] theorem position_string (n s) : position n (.string s) = none := rfl

/-! ## The order -/

attribute [simp] order Value.rank Ordering.isEq_iff_eq_eq Entries.set_get_of_isSome

@[simp] theorem order_numbers (numbers l r) : orderBy numbers (.number l) (.number r) = numbers l r := by simp [orderBy]
@[simp] theorem order_strings (numbers l r) : orderBy numbers (.string l) (.string r) = compare l r := by simp [orderBy]
@[simp] theorem order_booleans (numbers l r) : orderBy numbers (.boolean l) (.boolean r) = compare l r := by
  cases l <;> cases r <;> simp [orderBy] <;> rfl
@[simp] theorem order_nulls (numbers) : orderBy numbers .null .null = .eq := by simp [orderBy]
@[simp] theorem order_ranks (numbers) {l r : Value} (h : l.rank ≠ r.rank) :
    orderBy numbers l r = if l.rank < r.rank then .lt else .gt := by
  have ranks : compare l.rank r.rank = if l.rank < r.rank then .lt else .gt := by
    simp only [compare, compareOfLessAndEq, h, if_false]
  rw [← ranks, orderBy] <;> intros <;> simp_all

mutual
/-- §4.6: the order of values is antisymmetric, since that of numbers is. -/
theorem order_swap (l r : Value) : orderBy Operations.order l r = (orderBy Operations.order r l).swap := by
  match l, r with
  | .number l, .number r => simpa using Numbers.order_swap l r
  | .string l, .string r => simpa using Std.OrientedCmp.eq_swap
  | .array l, .array r => simpa [orderBy] using orderItems_swap l r
  | .object l, .object r =>
    simp only [orderBy, Ordering.swap_then, ← orderEntries_swap l r, ← Std.OrientedCmp.eq_swap]
  | .null, r | .boolean _, r => cases r <;> simp only [orderBy, ← Std.OrientedCmp.eq_swap]
  | .number _, .null | .number _, .boolean _ | .number _, .string _ | .number _, .array _ | .number _, .object _
  | .string _, .null | .string _, .boolean _ | .string _, .number _ | .string _, .array _ | .string _, .object _
  | .array _, .null | .array _, .boolean _ | .array _, .number _ | .array _, .string _ | .array _, .object _
  | .object _, .null | .object _, .boolean _ | .object _, .number _ | .object _, .string _ | .object _, .array _ =>
    simp only [orderBy, ← Std.OrientedCmp.eq_swap]

theorem orderItems_swap : ∀ l r, orderItems Operations.order l r = (orderItems Operations.order r l).swap
  | l :: ls, r :: rs => by simp only [orderItems, Ordering.swap_then, ← order_swap l r, ← orderItems_swap ls rs]
  | [], [] | [], _ :: _ | _ :: _, [] => by simp only [orderItems, ← Std.OrientedCmp.eq_swap]

theorem orderEntries_swap : ∀ l r, orderEntries Operations.order l r = (orderEntries Operations.order r l).swap
  | (_, l) :: ls, (_, r) :: rs => by
    simp only [orderEntries, Ordering.swap_then, ← order_swap l r, ← orderEntries_swap ls rs]
  | [], [] | [], _ :: _ | _ :: _, [] => by simp [orderEntries]
end

@[simp] theorem order_same (v) : orderBy Operations.order v v = .eq := by
  have := order_swap v v
  cases h : orderBy Operations.order v v <;> simp_all

/-! ## The other functions -/

@[simp] theorem bool_boolean (b) : bool (.boolean b) = b := by cases b <;> rfl
@[simp] theorem bool_null : bool .null = false := rfl
@[simp] theorem bool_number (n) : bool (.number n) = true := rfl
@[simp] theorem bool_string (s) : bool (.string s) = true := rfl
@[simp] theorem bool_array (vs) : bool (.array vs) = true := rfl
@[simp] theorem bool_object (o) : bool (.object o) = true := rfl

@[simp] theorem junction_and (x l) :
    junction x false l = if bool x then l.bind fun y => value (.boolean (bool y)) else value (.boolean false) := by
  cases h : bool x <;> simp [junction, h]
@[simp] theorem junction_or (x l) :
    junction x true l = if bool x then value (.boolean true) else l.bind fun y => value (.boolean (bool y)) := rfl

@[simp] theorem kind_null (v : Value) : v.kind = "null" ↔ v = .null := by cases v <;> simp [Value.kind]
@[simp] theorem kind_boolean (v : Value) : v.kind = "boolean" ↔ ∃ b, v = .boolean b := by cases v <;> simp [Value.kind]
@[simp] theorem kind_number (v : Value) : v.kind = "number" ↔ ∃ n, v = .number n := by cases v <;> simp [Value.kind]
@[simp] theorem kind_string (v : Value) : v.kind = "string" ↔ ∃ s, v = .string s := by cases v <;> simp [Value.kind]
@[simp] theorem kind_array (v : Value) : v.kind = "array" ↔ ∃ vs, v = .array vs := by cases v <;> simp [Value.kind]
@[simp] theorem kind_object (v : Value) : v.kind = "object" ↔ ∃ o, v = .object o := by cases v <;> simp [Value.kind]

def Value.isScalar : Value → Bool
  | .array _ | .object _ => false
  | _ => true

attribute [simp] Stream.toArray Value.isScalar.eq_1 Value.isScalar.eq_2 Value.isScalar.eq_3 Value.part.eq_1
  Value.kind.eq_1 Value.kind.eq_2 Value.kind.eq_3 Value.kind.eq_4 Value.kind.eq_5 Value.kind.eq_6

@[simp] theorem part_null (position) : Value.part position .null = .null := rfl

variable [Unspecified]

-- These rewrite a function only where the types of its operands are known.
attribute [simp] Builtin.eval singleton.eq_1 singleton.eq_2 keys.eq_1 keys.eq_2 keys.eq_3 negate.eq_1 negate.eq_2
  length.eq_1 length.eq_2 length.eq_3 length.eq_4 length.eq_5 length.eq_6 index.eq_1 index.eq_2 index.eq_3
  each.eq_1 each.eq_2 each.eq_3 has.eq_1 has.eq_2 has.eq_3 has.eq_4 subtract.eq_1 subtract.eq_2 subtract.eq_3
  add.eq_3 add.eq_4 add.eq_5 add.eq_6 add.eq_7

@[simp] theorem null_add (v) : add .null v = .ok v := by cases v <;> rfl
@[simp] theorem add_null (v) : add v .null = .ok v := by cases v <;> rfl
@[simp] theorem multiply_numbers (l r) : multiply (.number l) (.number r) = .ok (.number (Operations.multiply l r)) := rfl
@[simp] theorem divide_numbers (l r) : divide (.number l) (.number r) =
    (Operations.divide l r).elim (error (.arithmetic (.number l) .divide (.number r))) (.ok <| .number ·) := rfl
@[simp] theorem remainder_numbers (l r) : remainder (.number l) (.number r) =
    (Operations.remainder l r).elim (error (.arithmetic (.number l) .remainder (.number r))) (.ok <| .number ·) := rfl

@[simp] theorem reduce_appending (l : Stream) (vs) :
    fold (fun h y => one (add y (.array [h]))) (fun _ => done) l (.array vs)
      = l.collect fun hs => value (.array (vs ++ hs)) := by
  induction l generalizing vs <;> simp [*]

end Jq
