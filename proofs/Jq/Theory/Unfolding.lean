import Jq.Theory.Comparison

/-! The rules by which `simp` runs Tables 2, 5 and 7 on a given program. -/

namespace Jq
variable [Numbers] [Unspecified]

attribute [simp] lower lowerPair lowerSum lowerPart lowerParts lowerAll Mir.empty Mir.optional Mir.product Mir.onInput
  Definition.empty Context.get Context.set Context.argument cartesian Program.run Filter.noPath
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
@[simp] theorem calls_keys (p : Program) (fuel fs) : p.calls fuel .keys fs = .noPath .keys fun v => .one (keys v) := by
  cases fuel <;> rfl
@[simp] theorem calls_length (p : Program) (fuel fs) :
    p.calls fuel .length fs = .noPath .length fun v => .one (length v) := by
  cases fuel <;> rfl
@[simp] theorem calls_builtin (p : Program) (fuel x fs) :
    p.calls fuel (.builtin x) fs = .noPath (.builtin x) fun v => x.eval ((fs.headD .unknown).eval v) v := by
  cases fuel <;> rfl
@[simp] theorem calls_free (p : Program) (fuel x fs) :
    p.calls fuel (.free x) fs = (p.free.getD x fun _ => .unknown) fs := by
  cases fuel <;> rfl

/-- A filter that only passes on to another is that other. So a recursion's argument is the same at every depth. -/
@[simp] theorem closure_argument (D x c) : closure D (.argument x) c = c.argument x := by simp [closure]
@[simp] theorem closure_free (D x fs c) : closure D (.call (.free x) fs) c = D (.free x) (closures D fs c) := by
  simp [closure]

end Jq
