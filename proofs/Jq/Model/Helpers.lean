import Jq.Model.Values

/-! §5 and §6: contexts, and the functions that Tables 5 and 7 use. -/

namespace Jq
variable [Numbers] {α : Type}

/-- σ -/
abbrev Sigma := Value → Stream

/-- All that a pair (f, c) can do: f|ᶜᵥ, and (f ⊨ σ)|ᶜᵥ. -/
structure Filter where
  eval : Value → Stream
  update : Sigma → Value → Stream

/-- Maps variables to values, and filter arguments to what their pairs (f, c) do. -/
structure Context where
  values : List (String × Value) := []
  filters : List (String × Filter) := []
  (x' y' z' : Value := .null)

/-- c($x). In a well-formed filter it is bound. -/
def Context.get (c : Context) : Name → Value
  | .user x => (c.values.lookup x).getD .null
  | .x' => c.x'
  | .y' => c.y'
  | .z' => c.z'

/-- c{$x ↦ v} -/
def Context.set (c : Context) (v : Value) : Name → Context
  | .user x => { c with values := (x, v) :: c.values }
  | .x' => { c with x' := v }
  | .y' => { c with y' := v }
  | .z' => { c with z' := v }

/-- A filter of which nothing is known. -/
def Filter.unknown : Filter := ⟨fun _ => .cut, fun _ _ => .cut⟩

/-- c(x) -/
def Context.argument (c : Context) (x : String) : Filter := (c.filters.lookup x).getD .unknown

/-! ## §5 -/

/-- trues(l) := Σ_{x ∈ l, bool(x) ≠ false} ⟨x⟩ -/
def trues (l : Stream) : Stream := l.bind fun x => if bool x then .value x else .done

/-- label(l, $x) -/
def label (x : String) : Stream α → Stream α
  | .cons (.raised (.break_ y)) t => if y = x then .done else .cons (.raised (.break_ y)) (label x t)
  | .cons h t => .cons h (label x t)
  | l => l

/-- junction(x, v, l) := ite(bool(x), v, ⟨v⟩, Σ_{y ∈ l} ⟨bool(y)⟩) -/
def junction (x : Value) (v : Bool) (l : Stream) : Stream :=
  if bool x = v then .value (.boolean v) else l.bind fun y => .value (.boolean (bool y))

/-- g(e) if x = error(e), and ⟨x⟩ otherwise -/
def Result.recover (g : Value → Stream α) : Result α → Stream α
  | .raised (.error e) => g e
  | x => .one x

/-- Σ_{x ∈ l} of that -/
def Stream.recover (l : Stream α) (g : Value → Stream α) : Stream α := l.sum (·.recover g)

/-! ## §5.1, where `f h v` is f|ᵥ in c{$x ↦ h} -/

/-- foldᶜᵥ(l, $x, f, o) -/
def fold (f : Value → Value → Stream) (o : Value → Stream) : Stream → Value → Stream
  | .cons h t, v => o v ++ h.andThen fun h => (f h v).bind fun y => fold f o t y
  | .done, v => .value v
  | .cut, _ => .cut

/-- φᶜᵥ(l, $x, f) -/
def Fold.eval (f : Value → Value → Stream) : Fold → Stream → Value → Stream
  | .reduce, l, v => fold f (fun _ => .done) l v
  | .for_, l, v => fold f .value l v
  | .foreach, .cons h t, v => h.andThen fun h => (f h v).bind fun y => fold f .value t y
  | .foreach, l, _ => l

/-! ## §6.3.2 and §6.4 -/

def Result.polarise : Result → Result
  | .raised e => .raised (.polarised e)
  | x => x

def Result.depolarise : Result → Result
  | .raised (.polarised e) => .raised e
  | x => x

/-- Σ_{y ∈ l} polarise(y) -/
def polarise (l : Stream) : Stream := l.sum (.one ·.polarise)

/-- Σ_{y ∈ l} depolarise(y) -/
def depolarise (l : Stream) : Stream := l.sum (.one ·.depolarise)

/-- catch(error(e), g, c, v), where `l` is g|ᶜₑ (erratum `catch-input`) -/
def caught (l : Stream) (v : Value) : Stream :=
  l.ifEmpty (.value v) (l.bind fun y => .one (.raised (.error y)))

/-! ## §6.5, where `f h σ v` is (f ⊨ σ)|ᵥ in c{$x ↦ h} -/

/-- foldᶜᵥ(l, $x, f, σ, o) -/
def foldUpdate (f : Value → Sigma → Value → Stream) (σ o : Sigma) : Stream → Value → Stream
  | .cons h t, v => (o v).bind fun y => h.andThen fun h => f h (fun z => foldUpdate f σ o t z) y
  | .done, v => σ v
  | .cut, _ => .cut

/-- φᶜᵥ(l, $x, f, σ) -/
def Fold.update (f : Value → Sigma → Value → Stream) (σ : Sigma) : Fold → Stream → Value → Stream
  | .reduce, l, v => foldUpdate f σ .value l v
  | .for_, l, v => foldUpdate f σ σ l v
  | .foreach, .cons h t, v => h.andThen fun h => f h (fun z => foldUpdate f σ σ t z) v
  | .foreach, .done, v => .value v
  | .foreach, .cut, _ => .cut

end Jq
