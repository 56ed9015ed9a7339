import Jq.Theory.Updates

/-! The rules by which `simp` runs Tables 2, 5 and 7 on a given program. -/

namespace Jq
variable [Numbers] [Unspecified]

attribute [simp] lower lowerPair lowerSum lowerPart lowerParts lowerAll Mir.empty Mir.optional Mir.product Mir.onInput
  Definition.empty Context.get Context.set Context.argument cartesian Program.run builtins Filter.ofFunction
  List.lookup eval update

/-- The pair (f, c). It stays folded, so that only the half which is used is run. -/
def closure (D : Calls) (f : Mir) (c : Context) : Filter := ⟨fun v => eval D f c v, fun σ v => update D f σ c v⟩

@[simp] theorem closure_eval (D f c v) : (closure D f c).eval v = eval D f c v := rfl
@[simp] theorem closure_update (D f c σ v) : (closure D f c).update σ v = update D f σ c v := rfl
@[simp] theorem closures_nil (D c) : closures D [] c = [] := by simp [closures]
@[simp] theorem closures_cons (D f fs c) : closures D (f :: fs) c = closure D f c :: closures D fs c := by
  simp [closures, closure]

@[simp] def enter (D : Calls) (fs : List Filter) : Option Definition → Filter
  | some (.define _ xs f) => closure D (lower f) { filters := xs.zip fs }
  | none => .unknown

@[simp] theorem calls_defined (p : Program) (fuel x fs) :
    p.calls (fuel + 1) (.defined x) fs = enter (p.calls fuel) fs p.definitions[x]? := by
  rw [Program.calls]
  split <;> simp only [*, enter, closure]

@[simp] theorem calls_error (p : Program) (fuel fs) :
    p.calls fuel .error fs = ⟨fun v => .one (.raised (.error v)), fun _ v => .one (.raised (.error v))⟩ := by
  cases fuel <;> rfl
@[simp] theorem calls_keys (p : Program) (fuel fs) : p.calls fuel .keys fs = .ofFunction keys := by cases fuel <;> rfl
@[simp] theorem calls_length (p : Program) (fuel fs) : p.calls fuel .length fs = .ofFunction length := by
  cases fuel <;> rfl
@[simp] theorem calls_other (p : Program) (fuel name fs) : p.calls fuel (.other name) fs = p.others name fs := by
  cases fuel <;> rfl

end Jq
