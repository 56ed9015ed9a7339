import Jq.Model.Builtins
import Jq.Model.Helpers
import Jq.Model.Lowering

/-! Table 5, Table 7, and the calls of a program. -/

namespace Jq
variable [Numbers] [Unspecified]

/-- What each x(f₁; …; fₙ) does. -/
abbrev Calls := Callee → List Filter → Filter

mutual
/-- Table 5: φ|ᶜᵥ -/
def eval (D : Calls) : Mir → Context → Value → Stream
  | .identity,         _, v => .value v
  | .number n,         _, _ => .value (.number n)
  | .string s,         _, _ => .value (.string s)
  | .var x,            c, _ => .value (c.get x)
  | .array f,          c, v => (eval D f c v).toArray
  | .emptyObject,      _, _ => .value (.object [])
  | .object x y,       c, _ => .one (singleton (c.get x) (c.get y))
  | .comma f g,        c, v => eval D f c v ++ eval D g c v
  | .pipe f g,         c, v => (eval D f c v).bind fun x => eval D g c x
  | .alternative f g,  c, v => let l := trues (eval D f c v); l.ifEmpty (eval D g c v) l
  | .bind f x g,       c, v => (eval D f c v).bind fun y => eval D g (c.set y x) v
  | .cartesian x op y, c, _ => .one (cartesian (c.get x) op (c.get y))
  | .try_ f g,         c, v => (eval D f c v).recover fun e => eval D g c e
  | .label x f,        c, v => label x (eval D f c v)
  | .break_ x,         _, _ => .one (.raised (.break_ x))
  | .and x f,          c, v => junction (c.get x) false (eval D f c v)
  | .or x f,           c, v => junction (c.get x) true (eval D f c v)
  | .if_ x f g,        c, v => if bool (c.get x) then eval D f c v else eval D g c v
  | .each,             _, v => each v
  | .index x,          c, v => .one (index v (c.get x))
  | .slice x y,        c, v => .one (slice v (c.get x) (c.get y))
  | .fold φ xs x f,    c, v => φ.eval (fun h y => eval D f (c.set h x) y) (eval D xs c v) v
  | .call x fs,        c, v => (D x (closures D fs c)).eval v
  | .argument x,       c, v => (c.argument x).eval v
  | .update f g,       c, v => depolarise (update D f (fun x => polarise (eval D g c x)) c v)
termination_by structural φ => φ

/-- Table 7: (μ ⊨ σ)|ᶜᵥ (errata `path-rows` and `update-if`) -/
def update (D : Calls) : Mir → Sigma → Context → Value → Stream
  | .identity,        σ, _, v => σ v
  | .pipe f g,        σ, c, v => update D f (fun x => update D g σ c x) c v
  | .comma f g,       σ, c, v => (update D f σ c v).bind fun x => update D g σ c x
  | .alternative f g, σ, c, v => (trues (eval D f c v)).ifEmpty (update D g σ c v) (update D f σ c v)
  | .each,            σ, _, v => updateEach v σ
  | .index x,         σ, c, v => updateIndex v (c.get x) σ
  | .slice x y,       σ, c, v => updateSlice v (c.get x) (c.get y) σ
  | .bind f x g,      σ, c, v => Fold.reduce.eval (fun h y => update D g σ (c.set h x) y) (eval D f c v) v
  | .if_ x f g,       σ, c, v => if bool (c.get x) then update D f σ c v else update D g σ c v
  | .try_ f g,        σ, c, v => (update D f σ c v).recover fun e => caught (eval D g c e) v
  | .break_ x,        _, _, _ => .one (.raised (.break_ x))
  | .fold φ xs x f,   σ, c, v => φ.update (fun h σ' y => update D f σ' (c.set h x) y) σ (eval D xs c v) v
  | .call x fs,       σ, c, v => (D x (closures D fs c)).update σ v
  | .argument x,      σ, c, v => (c.argument x).update σ v
  -- Reading: every form without a row is an error.
  | μ,                _, _, v => .one (error (.noRow μ v))
termination_by structural μ => μ

/-- The pairs (fᵢ, c) of a call. -/
def closures (D : Calls) : List Mir → Context → List Filter
  | [], _ => []
  | f :: fs, c => ⟨fun v => eval D f c v, fun σ v => update D f σ c v⟩ :: closures D fs c
termination_by structural fs => fs
end

/-- The callee x, which has these outputs and is no path. -/
def Filter.noPath (x : Callee) (outputs : Value → Stream) : Filter := ⟨outputs, fun _ v => .one (error (.noPath x v))⟩

structure Program where
  definitions : List Definition
  /-- What the free filters of a law do, given their arguments. -/
  free : List (List Filter → Filter)

/-- The calls of a program, where definitions may call one another `fuel` deep.

A well-formed body refers only to its own arguments (§3.1), so it does not get its caller's context. -/
def Program.calls (p : Program) : (fuel : Nat) → Calls
  | fuel + 1, .defined x, fs =>
    match p.definitions[x]? with
    | some (.define _ xs f) =>
      ⟨fun v => eval (p.calls fuel) (lower f) { filters := xs.zip fs } v,
       fun σ v => update (p.calls fuel) (lower f) σ { filters := xs.zip fs } v⟩
    | none => .unknown
  | 0, .defined _, _ => .unknown
  -- Reading: left of an update too, `error` raises its input (Example 6.4.1).
  | _, .error, _ => ⟨fun v => .one (.raised (.error v)), fun _ v => .one (.raised (.error v))⟩
  | _, .keys, _ => .noPath .keys fun v => .one (keys v)
  | _, .length, _ => .noPath .length fun v => .one (length v)
  | _, .builtin x, fs => .noPath (.builtin x) fun v => x.eval ((fs.headD .unknown).eval v) v
  | _, .free x, fs => (p.free.getD x fun _ => .unknown) fs

/-- ⌊f⌋|ᵥ, with these variables -/
def Program.run (p : Program) (fuel : Nat) (values : List (String × Value)) (f : Hir) (v : Value) : Stream :=
  eval (p.calls fuel) (lower f) { values } v

end Jq
