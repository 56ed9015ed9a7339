import Jq.Model.Streams

/-! §4.1 to §4.6: the functions on values. -/

namespace Jq
variable [Numbers]
open Value

abbrev Entries := List (String × Value)

/-- o(k) -/
def Entries.get (k : String) : Entries → Option Value
  | [] => none
  | (k', v) :: o => if k = k' then some v else if k < k' then none else get k o

/-- o ∪ {k ↦ v} -/
def Entries.set (k : String) (v : Value) : Entries → Entries
  | [] => [(k, v)]
  | (k', v') :: o =>
    if k = k' then (k, v) :: o else if k < k' then (k, v) :: (k', v') :: o else (k', v') :: set k v o

/-- l ∪ r, which is right-biased -/
def Entries.union (l : Entries) : Entries → Entries
  | [] => l
  | (k, v) :: r => union (l.set k v) r

def Entries.without (k : String) (o : Entries) : Entries := o.filter (·.1 != k)

def Value.ofNat (n : Nat) : Value := number (ofInt n)

/-- The value as a member of ℤ (footnote 8). -/
def Value.integer : Value → Option Int
  | number n => Operations.toInt n
  | _ => none

/-! ## §4.6 Ordering, which §4.3.3 needs -/

/-- null < false < true < n < s < a < o -/
def Value.rank : Value → Nat
  | null => 0 | boolean false => 1 | boolean true => 2 | number _ => 3 | string _ => 4 | array _ => 5 | object _ => 6

mutual
/-- The order of values, given that of `numbers`. -/
def orderBy (numbers : Number → Number → Ordering) : Value → Value → Ordering
  | number l, number r => numbers l r
  | string l, string r => compare l r
  | array l,  array r  => orderItems numbers l r
  | object l, object r => (compare (l.map (·.1)) (r.map (·.1))).then (orderEntries numbers l r)
  | l,        r        => compare l.rank r.rank

def orderItems (numbers : Number → Number → Ordering) : List Value → List Value → Ordering
  | l :: ls, r :: rs => (orderBy numbers l r).then (orderItems numbers ls rs)
  | ls, rs => compare ls.length rs.length

def orderEntries (numbers : Number → Number → Ordering) : List (String × Value) → List (String × Value) → Ordering
  | (_, l) :: ls, (_, r) :: rs => (orderBy numbers l r).then (orderEntries numbers ls rs)
  | _, _ => .eq
end

def order (l r : Value) : Ordering := orderBy Operations.order l r

/-- §4.2: bool(v) -/
def bool : Value → Bool
  | null | boolean false => false
  | _ => true

mutual
/-- §4.3.2: l ⊎ r -/
def merge (l : Entries) : List (String × Value) → Entries
  | [] => l
  | (k, vr) :: r => merge (l.set k (mergeValues (l.get k) vr)) r

def mergeValues : Option Value → Value → Value
  | some (object vl), object vr => object (merge vl vr)
  | _, vr => vr
end

/-- §4.3.4: split(x, s, y). The first `skip` characters of x are the rest of a separator. -/
def split (s : List Char) : (x : List Char) → (skip : Nat) → (y : String) → List Value
  | [], _, y => [string y]
  | _ :: x, skip + 1, y => split s x skip y
  | c :: x, 0, y =>
    if s.isPrefixOf (c :: x) then string y :: split s x (s.length - 1) "" else split s x 0 (y.push c)

/-- i as a position among n, counted from the end if it is negative (erratum `negative-index`) -/
def position (n : Nat) (i : Value) : Option Nat :=
  i.integer.bind fun i => if 0 ≤ i then some i.toNat else if 0 ≤ n + i then some (n + i).toNat else none

/-- §4.1: [l] -/
def Stream.toArray (l : Stream) : Stream := l.collect fun vs => .value (array vs)

variable [Unspecified]

/-- §4.1: {k : v} -/
def singleton : Value → Value → Result
  | string k, v => .ok (object [(k, v)])
  | k, v => error (.object k v)

/-- §4.2: [keys(v)] (erratum `keys-stream`) -/
def keys : Value → Result
  | array vs => .ok (array ((List.range vs.length).map .ofNat))
  | object o => .ok (array (o.map (string ·.1)))
  | v => error (.keys v)

/-- §4.2: |v| -/
def length : Value → Result
  | null => .ok (.ofNat 0)
  | number n => .ok (number (Operations.abs n))
  | string s => .ok (.ofNat s.length)
  | array vs => .ok (.ofNat vs.length)
  | object o => .ok (.ofNat o.length)
  | boolean b => error (.length (boolean b))

/-! ## §4.3 Arithmetic operations -/

/-- §4.3.1: l + r -/
def add : Value → Value → Result
  | null, v | v, null => .ok v
  | number l, number r => .ok (number (Operations.add l r))
  | string l, string r => .ok (string (l ++ r))
  | array l, array r => .ok (array (l ++ r))
  | object l, object r => .ok (object (Entries.union l r))
  | l, r => error (.arithmetic l .add r)

/-- §4.3.2: l × r -/
def multiply (l r : Value) : Result :=
  match l, r with
  | number l, number r => .ok (number (Operations.multiply l r))
  | string s, number n | number n, string s =>
    match Operations.toInt n with
    | some (.ofNat 0) => .ok null
    | some (.ofNat n) => .ok (string (if s.isEmpty then s else n.repeat (· ++ s) ""))
    | _ => error (.arithmetic l .multiply r)
  | object l, object r => .ok (object (merge l r))
  | _, _ => error (.arithmetic l .multiply r)

/-- §4.3.3: l − r (erratum `subtraction`) -/
def subtract : Value → Value → Result
  | number l, number r => .ok (number (Operations.subtract l r))
  | array l, array r => .ok (array (l.filter fun li => r.all fun ri => order li ri != .eq))
  | l, r => error (.arithmetic l .subtract r)

/-- §4.3.4: l ÷ r -/
def divide (l r : Value) : Result :=
  match l, r with
  | number m, number n => (Operations.divide m n).elim (error (.arithmetic l .divide r)) (.ok <| number ·)
  | string l, string r =>
    if l.isEmpty then .ok (array [])
    else if r.isEmpty then .ok (array (l.toList.map (string ·.toString)))
    else .ok (array (split r.toList l.toList 0 ""))
  | _, _ => error (.arithmetic l .divide r)

/-- §4.3.5: l % r -/
def remainder (l r : Value) : Result :=
  match l, r with
  | number m, number n => (Operations.remainder m n).elim (error (.arithmetic l .remainder r)) (.ok <| number ·)
  | _, _ => error (.arithmetic l .remainder r)

/-- l ∘ r -/
def cartesian (l : Value) (op : Cartesian) (r : Value) : Result :=
  match op with
  | .equal           => .ok (boolean (order l r).isEq)
  | .notEqual        => .ok (boolean !(order l r).isEq)
  | .less            => .ok (boolean (order l r).isLT)
  | .lessOrEqual     => .ok (boolean (order l r).isLE)
  | .greater         => .ok (boolean !(order l r).isLE)
  | .greaterOrEqual  => .ok (boolean !(order l r).isLT)
  | .math .add       => add l r
  | .math .subtract  => subtract l r
  | .math .multiply  => multiply l r
  | .math .divide    => divide l r
  | .math .remainder => remainder l r

/-! ## §4.4 Accessing -/

/-- v[i] -/
def index : Value → Value → Result
  | array vs, i => (position vs.length i).elim (error (.index (array vs) i)) fun i => .ok (vs.getD i null)
  | object o, string k => .ok ((Entries.get k o).getD null)
  | v, i => error (.index v i)

/-- v[] := Σ_{i ∈ keys(v)} ⟨v[i]⟩, written out so that it needs no arithmetic -/
def each : Value → Stream
  | array vs => .ofValues vs
  | object o => .ofValues (o.map (·.2))
  | v => .one (error (.each v))

/-- v[i : j]. Reading: bounds past the end are clamped. -/
def slice (v i j : Value) : Result :=
  let between {α} (items : List α) (make : List α → Value) : Result :=
    match position items.length i, position items.length j with
    | some i, some j => .ok (make ((items.take j).drop i))
    | _, _ => error (.slice v i j)
  match v with
  | array vs => between vs array
  | string s => between s.toList (string <| .ofList ·)
  | _ => error (.slice v i j)

/-! ## §4.5 Updating. These give one result, as a stream that may be cut. -/

/-- ⋃ᵢ {kᵢ : h} if f(vᵢ) = ⟨h⟩ + t, and {} otherwise. Reading: the exception of the least key comes first. -/
def updateEntries (f : Value → Stream) : Entries → (Entries → Stream) → Stream
  | [], done => done []
  | (k, v) :: o, done => (f v).head (updateEntries f o done) fun h => updateEntries f o fun o => done ((k, h) :: o)

/-- v[] ⊨ f -/
def updateEach (v : Value) (f : Value → Stream) : Stream :=
  match v with
  | array vs => ((Stream.ofValues vs).bind f).toArray
  | object o => updateEntries f o fun o => .value (object o)
  | _ => .one (error (.updateEach v))

/-- v[i] ⊨ f (errata `head-stream` and `index-update-tail`) -/
def updateIndex (v i : Value) (f : Value → Stream) : Stream :=
  match v, i with
  | array vs, i =>
    match (position vs.length i).filter (· < vs.length) with
    | some i => (f (vs.getD i null)).head (.value (array (vs.eraseIdx i))) fun h => .value (array (vs.set i h))
    | none => .one (error (.updateIndex v i))
  | object o, string k =>
    (f ((Entries.get k o).getD null)).head (.value (object (Entries.without k o)))
      fun h => .value (object (Entries.set k h o))
  | _, _ => .one (error (.updateIndex v i))

/-- v[i : j] ⊨ f (erratum `slice-update-tail`). Reading: i > j is judged before the bounds are clamped. -/
def updateSlice (v i j : Value) (f : Value → Stream) : Stream :=
  match v with
  | array vs =>
    match position vs.length i, position vs.length j with
    | some i, some j =>
      let splice (middle : Value) : Stream :=
        (add (array (vs.take i)) middle).andThen fun front => .one (add front (array (vs.drop j)))
      if i > j then .value v else (f (array ((vs.take j).drop i))).head (splice (array [])) splice
    | _, _ => .one (error (.updateSlice v i j))
  | _ => .one (error (.updateSlice v i j))

end Jq
