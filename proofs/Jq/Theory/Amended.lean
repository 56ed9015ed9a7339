import Jq.Amended.Conditions
import Jq.Theory.Tactic

/-! The rules by which `simp` runs the model of jq, with all its amendments on. -/

namespace Jq.Amended
open Jq.Stream

@[simp] theorem amends_all (name) : amends name = true := rfl

variable [Numbers] {α β : Type}

attribute [simp] amend Unbroken

/-! ## Objects -/

attribute [simp] put union sorted «key-order»

@[simp] theorem lookup_put (k v o) : (put k v o).lookup k = some v := by
  induction o <;> grind [put]

@[simp] theorem lookup_put_other {a b : String} (h : a ≠ b) (v o) : (put b v o).lookup a = o.lookup a := by
  induction o <;> grind [put]

@[simp] theorem put_put (k v w o) : put k w (put k v o) = put k w o := by
  induction o <;> grind [put]

@[simp] theorem put_lookup {k} {o : Entries} (h : (o.lookup k).isSome) (v) : put k ((o.lookup k).getD v) o = o := by
  induction o <;> grind [put]

@[simp] theorem without_put (k v o) : Entries.without k (put k v o) = Entries.without k o := by
  induction o <;> grind [put, Entries.without]

theorem put_new {k v} {o : Entries} (h : ∀ entry ∈ o, entry.1 ≠ k) : put k v o = o ++ [(k, v)] := by
  induction o <;> grind [put]

theorem union_new {r : Entries} (distinct : WellFormed .distinct (.object r)) (l : Entries)
    (new : ∀ a ∈ l, ∀ b ∈ r, a.1 ≠ b.1) : union l r = l ++ r := by
  induction r generalizing l with
  | nil => simp
  | cons entry r ih =>
    have ⟨first, _, others⟩ := (wellFormed_object_cons ..).1 distinct
    simp only [Keys.allow, bne_iff_ne] at first
    rw [union, put_new (by grind), ih others _ (by grind)]
    simp

@[simp] theorem nil_union {o : Entries} (distinct : WellFormed .distinct (.object o)) : union [] o = o :=
  union_new distinct [] (by simp)

theorem set_swap {a b : String} (h : a ≠ b) (v w) (o : Entries) : (o.set b w).set a v = (o.set a v).set b w := by
  rcases Std.lt_trichotomy a b with less | equal | greater
  · exact Entries.set_comm less ..
  · contradiction
  · exact (Entries.set_comm greater ..).symm

/-- Apart from the order of keys, jq's objects are the paper's. -/
@[simp] theorem normalised_put (number k v o) :
    normalisedEntries number (put k v o) = (normalisedEntries number o).set k (v.normalised number) := by
  induction o with
  | nil => simp
  | cons entry _ ih =>
    by_cases same : k = entry.1
    · simp [same]
    · simp only [put, same, if_false, normalisedEntries, ih, set_swap same]

@[simp] theorem write_object (o k new) : write (.object o) (.string k) new = some (.object (put k new o)) := rfl
@[simp] theorem write_null (k new) : write .null (.string k) new = some (.object [(k, new)]) := rfl

/-! ## try, and the folds -/

attribute [simp] thenLast bindFirst reduceWithOneState foreachWithOneState «fold-state» «fold-second-init»

@[simp] theorem bindFirst_same (l f) : bindFirst l f f = l.bind f := by cases l <;> simp

@[simp] theorem reduce_pure (f : Value → Value → Value) (l : Stream) (v) :
    reduceWithOneState (fun h y => value (f h y)) l v = l.collect fun hs => value (hs.foldl (fun y h => f h y) v) := by
  induction l generalizing v <;> simp [*]

@[simp] theorem foldl_last (hs : List Value) (v) : hs.foldl (fun _ h => h) v = hs.getLast?.getD v := by
  induction hs generalizing v <;> simp [List.getLast?_cons, *]

variable [Unspecified]

/-- The outputs of `l` up to its first exception, and then what `g` makes of that. -/
@[simp] def attempt : (l : Stream α) → (g : Value → Stream α) → Stream α
  | .cons (.ok v) t, g => .cons (.ok v) (attempt t g)
  | .cons (.raised e) _, g => g (valueOf e)
  | .done, _ => .done
  | .cut, _ => .cut

@[simp] theorem valueOf_error (v) : valueOf (.error v) = v := rfl

@[simp] theorem tryCatch_attempt (l : Stream α) (g) : tryCatch l g = attempt l g := by
  simp only [tryCatch, «try-stops», «try-catches-break», amends_all, if_true]
  induction l with
  | cons x _ ih => cases x <;> simp [sum, asError, untilException, ← ih]
  | _ => rfl

@[simp] theorem attempt_attempt (l : Stream α) (g h) : attempt (attempt l g) h = attempt l fun e => attempt (g e) h := by
  fun_induction attempt l g <;> simp [*]

@[simp] theorem attempt_ite (p : Prop) [Decidable p] (l r : Stream α) (g) :
    attempt (if p then l else r) g = if p then attempt l g else attempt r g := by split <;> rfl

@[simp] theorem attempt_ofValues (vs : List α) (g) : attempt (ofValues vs) g = ofValues vs := by
  induction vs <;> simp [*]

/-! ## Values. These rewrite a function only where the types of its operands are known. -/

attribute [simp] cartesian equal order «nan-order» isNegative shareMemory.eq_3 each.eq_1 each.eq_2 has.eq_1 has.eq_2
  keys.eq_1 keys.eq_2 add.eq_1 add.eq_2 subtract.eq_1 subtract.eq_2

@[simp] theorem multiply_numbers (l r) : multiply (.number l) (.number r) = Jq.multiply (.number l) (.number r) := rfl

@[simp] theorem remainder_integers {l r} (h : Small l ∧ Small r) :
    remainder (.number (ofInt l)) (.number (ofInt r)) = Jq.remainder (.number (ofInt l)) (.number (ofInt r)) := by
  have inRange {n} (small : Small n) : clamped (ofInt n) = none := by
    simp only [clamped, Numbers.toInt_ofInt n small, Option.any_some]
    grind
  simp only [remainder, «remainder-range», inRange h.1, inRange h.2]
  simp

@[simp] theorem index_object (o k) : index (.object o) (.string k) = .ok ((o.lookup k).getD .null) := rfl
@[simp] theorem index_null_string (k) : index .null (.string k) = .ok .null := rfl
@[simp] theorem index_null_number (n) : index .null (.number n) = .ok .null := rfl
@[simp] theorem index_boolean (b i) : index (.boolean b) i = error (.index (.boolean b) i) := rfl
@[simp] theorem index_number (n i) : index (.number n) i = error (.index (.number n) i) := rfl
@[simp] theorem index_string_string (s k) : index (.string s) (.string k) = error (.index (.string s) (.string k)) := rfl
@[simp] theorem index_string_number (s n) : index (.string s) (.number n) = error (.index (.string s) (.number n)) := rfl
@[simp] theorem index_array_string (vs k) : index (.array vs) (.string k) = error (.index (.array vs) (.string k)) := rfl
@[simp] theorem index_object_number (o n) : index (.object o) (.number n) = error (.index (.object o) (.number n)) := rfl
@[simp] theorem index_array_integer (vs) {i} (h : Small i) : index (.array vs) (.number (ofInt i)) =
    .ok ((position vs.length (.number (ofInt i))).elim .null fun i => vs.getD i .null) := by
  simp only [index, «index-nonfinite», «index-range», Numbers.toInt_ofInt i h, Jq.index, position_integer _ h]
  by_cases 0 ≤ i <;> by_cases 0 ≤ vs.length + i <;> simp [*] <;> grind

@[simp] theorem reduce_appending (l : Stream) (vs) :
    reduceWithOneState (fun h y => one (Jq.add y (.array [h]))) l (.array vs)
      = l.collect fun hs => value (.array (vs ++ hs)) := by
  induction l generalizing vs <;> simp [*]

/-! ## Updates -/

attribute [simp] Spot.index Spot.invalid «update-string-slice» «update-alternative» «update-try-keeps» «update-label»
  «update-first-output» «update-paths» «update-root-empty» readPath writePath

/-- Where `.[]` leads from the value `v` at `path`. -/
def eachBelow (path : Path) (v : Value) : Stream Spot := Spot.each { value := v, path }

@[simp] theorem each_on_path (v path) : Spot.each { value := v, path } = eachBelow path v := rfl
@[simp] theorem eachBelow_scalar (path) {v : Value} (h : v.isScalar) : eachBelow path v = one (error (.each v)) := by
  cases v <;> simp_all [eachBelow, Spot.each, -each_on_path]

@[simp] theorem read_index (v key) : read v key = (match index v key with | .ok part => some part | _ => none) := by
  unfold read
  cases index v key <;> rfl

@[simp] theorem deletePaths_nil (v) : deletePaths v [] = value v := by simp [deletePaths, deleteSorted]
@[simp] theorem deletePaths_root (v paths) : deletePaths v ([] :: paths) = value .null := by simp [deletePaths]
@[simp] theorem deletePaths_key (o k) : deletePaths (.object o) [[.string k]] = value (.object (Entries.without k o)) := by
  simp [deletePaths, deleteSorted, List.splitBy, List.splitBy.loop, deleteKeys]
@[simp] theorem deletePaths_null (k) : deletePaths .null [[.string k]] = value .null := by
  simp [deletePaths, deleteSorted, List.splitBy, List.splitBy.loop, deleteKeys]

@[simp] theorem update_ite (σ) (p : Prop) [Decidable p] (l r v deletions) :
    «update-paths» σ (if p then l else r) v deletions
      = if p then «update-paths» σ l v deletions else «update-paths» σ r v deletions := by split <;> rfl

/-! ## The tables -/

attribute [simp] «cartesian-order» «assign-operand» «path-order» «slice-null-bound».omitted «label-scope»
  lower lowerPair lowerSum lowerPart lowerParts lowerAll Context.get Context.set Context.argument Context.label
  Program.run Filter.noPath builtin isFold isStep eval walk

/-- The pair (f, c). It stays folded, so that only the half which is used is run. -/
def closure (D : Calls) (f : Mir) (c : Context) : Filter := ⟨fun v => eval D f c v, fun spot => walk D f c spot⟩

@[simp] theorem closure_eval (D f c v) : (closure D f c).eval v = eval D f c v := rfl
@[simp] theorem closure_walk (D f c spot) : (closure D f c).walk spot = walk D f c spot := rfl
@[simp] theorem closures_nil (D c) : closures D [] c = [] := by simp [closures]
@[simp] theorem closures_cons (D f fs c) : closures D (f :: fs) c = closure D f c :: closures D fs c := by
  simp [closures, closure]
@[simp] theorem closure_argument (D x c) : closure D (.argument x) c = c.argument x := by simp [closure]
@[simp] theorem closure_free (D x fs c) :
    closure D (.call (.free x) fs) c = D (.free x) c.primes (closures D fs c) := by simp [closure]

@[simp] def enter (D : Calls) (primes : String) (fs : List Filter) : Option Definition → Filter
  | some (.define _ xs f) => closure D (lower f) { filters := xs.zip fs, primes }
  | none => .unknown

variable (p : Program) (fuel : Nat) (primes : String) (fs : List Filter)

@[simp] theorem calls_defined (x) :
    p.calls (fuel + 1) (.defined x) primes fs = enter (p.calls fuel) primes fs p.definitions[x]? := by
  rw [Program.calls]
  split <;> simp only [*, enter, closure]
@[simp] theorem calls_error : p.calls fuel .error primes fs =
    ⟨fun v => .one (.raised (.error v)), fun spot => .one (.raised (.error spot.value))⟩ := by cases fuel <;> rfl
@[simp] theorem calls_keys : p.calls fuel .keys primes fs = .noPath .keys fun v => .one (keys v) := by
  cases fuel <;> rfl
@[simp] theorem calls_length : p.calls fuel .length primes fs = .noPath .length fun v => .one (length v) := by
  cases fuel <;> rfl
@[simp] theorem calls_builtin (x) :
    p.calls fuel (.builtin x) primes fs = .noPath (.builtin x) fun v => builtin ((fs.headD .unknown).eval v) v x := by
  cases fuel <;> rfl
@[simp] theorem calls_free (x) : p.calls fuel (.free x) primes fs = (p.free.getD x fun _ => .unknown) fs := by
  cases fuel <;> rfl

end Jq.Amended
