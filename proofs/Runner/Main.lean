import Jq.Model.Laws
import Runner.Reader

/-! Runs the model. A line of input is `[definitions] filter value`, and its answer is a line of JSON: the whole stream,
in which a value v is `{"output": v}`, an error `{"error": v}`, and the place where the fuel ran out `"cut"`. -/

open Jq

instance : Unspecified := ⟨.string "(unspecified)"⟩

def showString (s : String) : String :=
  let spelled (c : Char) := if c < ' ' || c == '"' || c == '\\' then s!"\\u00{c.toNat / 16}{(c.toNat % 16).digitChar}" else c.toString
  "\"" ++ String.join (s.toList.map spelled) ++ "\""

/-- The exact decimal. An infinity is written as the oracle writes it. -/
def showNumber (bits : UInt64) : String :=
  match Doubles.decompose bits with
  | some (0, _) => "0"
  | some (m, e) => if 0 ≤ e then s!"{m * 2 ^ e.toNat}" else s!"{m * 5 ^ (-e).toNat}e{e}"
  | none =>
    if (Float.ofBits bits).isNaN then "nan"
    else (if Float.ofBits bits < 0 then "-" else "") ++ "1.7976931348623157e308"

partial def showValue : Value → String
  | .null => "null"
  | .boolean b => toString b
  | .number n => showNumber n
  | .string s => showString s
  | .array vs => "[" ++ ",".intercalate (vs.map showValue) ++ "]"
  | .object o => "{" ++ ",".intercalate (o.map fun (k, v) => showString k ++ ":" ++ showValue v) ++ "}"

def showStream : Jq.Stream → List String
  | .done => []
  | .cut => ["\"cut\""]
  | .cons (.ok v) l => ("{\"output\":" ++ showValue v ++ "}") :: showStream l
  | .cons (.raised (.error e)) l => ("{\"error\":" ++ showValue e ++ "}") :: showStream l
  | .cons (.raised _) l => "\"stray\"" :: showStream l

def readDefinition (t : Tree) : Option Definition := do
  match t.parts with
  | (".empty", []) => return .empty
  | (".define", [.text name, .group xs, f]) =>
    return .define name (← xs.mapM fun | .text x => some x | _ => none) (← f.hir)
  | _ => none

def readCase (line : String) : Option (Program × Hir × Value) := do
  let [.group definitions, f, v] := (readTrees #[] line.toList).1 | none
  return (⟨← definitions.mapM readDefinition, builtins []⟩, ← f.hir, ← v.value)

def isCut : Jq.Stream → Bool
  | .cons _ l => isCut l
  | .cut => true
  | .done => false

/-- The model is not lazy, so the fuel rises slowly, and only while a run is quick. -/
def answer (p : Program) (f : Hir) (v : Value) : IO Jq.Stream := do
  let start ← IO.monoMsNow
  let mut l : Jq.Stream := .cut
  for fuel in [1:200] do
    l := p.run fuel [] f v
    if !isCut l then break
    if (← IO.monoMsNow) > start + 50 then break
  return l

def main : IO UInt32 := do
  let (input, output) := (← IO.getStdin, ← IO.getStdout)
  repeat
    let line ← input.getLine
    if line.isEmpty then break
    let some (p, f, v) := readCase line | IO.eprintln s!"cannot read {line}"; return 2
    output.putStrLn ("[" ++ ",".intercalate (showStream (← answer p f v)) ++ "]")
    output.flush
  return 0
