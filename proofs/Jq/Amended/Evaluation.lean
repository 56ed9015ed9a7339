import Jq.Amended.Lowering
import Jq.Amended.Paths
import Jq.Model.Evaluation

/-! Table 5 with its amendments, the left side of an update as jq runs it, and the calls of a program. -/

namespace Jq.Amended
variable [Numbers]

/-- All that a filter can do in jq: yield values, and lead from one spot to others. -/
structure Filter where
  eval : Value → Stream
  walk : Spot → Stream Spot

def Filter.unknown : Filter := ⟨fun _ => .cut, fun _ => .cut⟩

structure Context where
  variables : Jq.Context := {}
  filters : List (String × Filter) := []
  /-- The name that each label in scope goes by. -/
  labels : List (String × String) := []
  /-- One mark `'` for each label around this place, those of the callers included. -/
  primes : String := ""

def Context.get (c : Context) (x : Name) : Value := c.variables.get x

def Context.set (c : Context) (v : Value) (x : Name) : Context := { c with variables := c.variables.set v x }

def Context.argument (c : Context) (x : String) : Filter := (c.filters.lookup x).getD .unknown

def Context.label (c : Context) (x : String) : String := (c.labels.lookup x).getD x

/-- What each call does, given the primes of its context and its arguments. -/
abbrev Calls := Callee → (primes : String) → List Filter → Filter

def isFold : Mir → Bool
  | .fold .. => true
  | _ => false

def isStep : Mir → Bool
  | .each | .index _ | .slice .. => true
  | _ => false

variable [Amendments]

/-- Amends Table 5: a label gets a name that no label around it has, so a callee cannot capture its caller's `break`. -/
def «label-scope» (c : Context) (x : String) : Context :=
  if amends "label-scope" then { c with labels := (x, x ++ c.primes) :: c.labels, primes := c.primes ++ "'" } else c

variable [Unspecified]

/-- f ⊨ σ by Table 7, for when `update-paths` is off. The table knows no amended definition, so a call in f is cut. -/
def byTable7 (f : Mir) (σ : Sigma) (c : Context) (v : Value) : Stream :=
  depolarise (Jq.update (fun _ _ => .unknown) f (fun x => polarise (σ x)) c.variables v)

mutual
/-- Table 5: φ|ᶜᵥ. The functions on values are those of `Arithmetic.lean` and `Access.lean`. -/
def eval (D : Calls) : Mir → Context → Value → Stream
  | .identity,         _, v => .value v
  | .number n,         _, _ => .value (.number n)
  | .string s,         _, _ => .value (.string s)
  | .var x,            c, _ => .value (c.get x)
  | .array f,          c, v => (eval D f c v).toArray
  | .emptyObject,      _, _ => .value (.object [])
  | .object x y,       c, _ => .one (singleton (c.get x) (c.get y))
  | .comma f g,        c, v => eval D f c v ++ eval D g c v
  | .pipe f g,         c, v =>
    -- Table 2 pipes the initial states into a fold, and gives the fold its input as $x′.
    if isFold g then «fold-second-init» (eval D f c v) (fun x => eval D g c x) fun x => eval D g (c.set .null .x') x
    else (eval D f c v).bind fun x => eval D g c x
  | .alternative f g,  c, v => let l := trues (eval D f c v); l.ifEmpty (eval D g c v) l
  | .bind f x g,       c, v => (eval D f c v).bind fun y => eval D g (c.set y x) v
  | .cartesian x op y, c, _ => .one (cartesian (c.get x) op (c.get y))
  | .try_ f g,         c, v => tryCatch (eval D f c v) fun e => eval D g c e
  | .label x f,        c, v => label ((«label-scope» c x).label x) (eval D f («label-scope» c x) v)
  | .break_ x,         c, _ => .one (.raised (.break_ (c.label x)))
  | .and x f,          c, v => junction (c.get x) false (eval D f c v)
  | .or x f,           c, v => junction (c.get x) true (eval D f c v)
  | .if_ x f g,        c, v => if bool (c.get x) then eval D f c v else eval D g c v
  | .each,             _, v => each v
  | .index x,          c, v => .one (index v (c.get x))
  | .slice x y,        c, v => .one (slice v (c.get x) (c.get y))
  | .fold φ xs x f,    c, v => «fold-state» φ (fun h y => eval D f (c.set h x) y) (eval D xs c v) v
  | .call x fs,        c, v => (D x c.primes (closures D fs c)).eval v
  | .argument x,       c, v => (c.argument x).eval v
  | .update f g,       c, v =>
    if amends "update-paths" then «update-paths» (fun x => eval D g c x) (walk D f c { value := v }) v []
    else byTable7 f (fun x => eval D g c x) c v
termination_by structural φ => φ

/-- Where the left side μ of an update leads from `spot`. It runs as in Table 5, and notes each index that it takes. -/
def walk (D : Calls) : Mir → Context → Spot → Stream Spot
  | .identity,        _, spot => .value spot
  | .pipe f g,        c, spot => (walk D f c spot).bind fun next => walk D g c next
  | .comma f g,       c, spot => walk D f c spot ++ walk D g c spot
  | .alternative f g, c, spot => «update-alternative» (walk D f c spot) (walk D g c spot)
  | .each,            _, spot => spot.each
  | .index x,         c, spot => spot.index (c.get x)
  | .slice x y,       c, spot => «update-string-slice» spot (c.get x) (c.get y)
  | .bind f x g,      c, spot => (eval D f c spot.value).bind fun y => walk D g (c.set y x) spot
  | .if_ x f g,       c, spot => if bool (c.get x) then walk D f c spot else walk D g c spot
  | .try_ f g,        c, spot =>
    -- `.[i]?` is one instruction in jq, and it does not hide that its input is off the path.
    if isStep f && !spot.isOnPath then walk D f c spot
    else tryCatch («update-try-keeps» (walk D f c spot)) fun e => walk D g c { spot with value := e, isOnPath := false }
  | .label x f,       c, spot => «update-label» ((«label-scope» c x).label x) (walk D f («label-scope» c x) spot)
  | .break_ x,        c, _    => .one (.raised (.break_ (c.label x)))
  | .call x fs,       c, spot => (D x c.primes (closures D fs c)).walk spot
  | .argument x,      c, spot => (c.argument x).walk spot
  -- What jq does with any other form depends on its memory. A stated law gets here only through the argument
  -- of a free filter, and its proof assumes that this does not happen.
  | μ,                _, spot => .one (error (.noRow μ spot.value))
termination_by structural μ => μ

/-- The pairs (fᵢ, c) of a call. -/
def closures (D : Calls) : List Mir → Context → List Filter
  | [], _ => []
  | f :: fs, c => ⟨fun v => eval D f c v, fun spot => walk D f c spot⟩ :: closures D fs c
termination_by structural fs => fs
end

/-- The callee x, which has these outputs and is no path. -/
def Filter.noPath (x : Callee) (outputs : Value → Stream) : Filter :=
  ⟨outputs, fun spot => .one (error (.noPath x spot.value))⟩

/-- The outputs of a builtin. Only `has` looks into an object. -/
def builtin (argument : Stream) (v : Value) : Builtin → Stream
  | .has => argument.bind fun k => .one (has v k)
  | x => x.eval argument v

structure Program where
  definitions : List Definition
  /-- What the free filters of a law do, given their arguments. -/
  free : List (List Filter → Filter)

/-- The calls of a program, where definitions may call one another `fuel` deep. -/
def Program.calls (p : Program) : (fuel : Nat) → Calls
  | fuel + 1, .defined x, primes, fs =>
    match p.definitions[x]? with
    | some (.define _ xs f) =>
      ⟨fun v => eval (p.calls fuel) (lower f) { filters := xs.zip fs, primes } v,
       fun spot => walk (p.calls fuel) (lower f) { filters := xs.zip fs, primes } spot⟩
    | none => .unknown
  | 0, .defined _, _, _ => .unknown
  | _, .error, _, _ => ⟨fun v => .one (.raised (.error v)), fun spot => .one (.raised (.error spot.value))⟩
  | _, .keys, _, _ => .noPath .keys fun v => .one (keys v)
  | _, .length, _, _ => .noPath .length fun v => .one (length v)
  | _, .builtin x, _, fs => .noPath (.builtin x) fun v => builtin ((fs.headD .unknown).eval v) v x
  | _, .free x, _, fs => (p.free.getD x fun _ => .unknown) fs

/-- ⌊f⌋|ᵥ, with these variables -/
def Program.run (p : Program) (fuel : Nat) (values : List (String × Value)) (f : Hir) (v : Value) : Stream :=
  eval (p.calls fuel) (lower f) { variables := { values } } v

end Jq.Amended
