import Jq.Amended.Evaluation
import Runner.Reader
import Runner.Writer

/-! Runs a model, for the campaigns that tie it to the oracle or to jq.

A line of input is `model [definitions] filter value`. The model is `paper`, or `(jq "amendment" shareMemory)` with the name
of an amendment to remove. The answer is a line of JSON with the stream. In it a value v is `{"output": v}`, an error is
`{"error": v}`, and the place where the fuel ran out is `"cut"`. -/

open Jq

def showStream : Jq.Stream → List String
  | .done => []
  | .cut => ["\"cut\""]
  | .cons (.ok v) l => ("{\"output\":" ++ showValue v ++ "}") :: showStream l
  | .cons (.raised (.error e)) l => ("{\"error\":" ++ showValue e ++ "}") :: showStream l
  | .cons (.raised _) l => "\"stray\"" :: showStream l

/-- The stream of a case for each amount of fuel. That of jq ends at its first error. -/
def readCase (line : String) : Option (Nat → Jq.Stream) := do
  let [model, .group definitions, f, v] := (readTrees #[] line.toList).1 | none
  let (definitions, f, v) := (← definitions.mapM Tree.definition, ← f.hir, ← v.value)
  match model.parts with
  | ("paper", []) =>
    let _ := opaqueMessages false
    return fun fuel => Program.run ⟨definitions, []⟩ fuel [] f v
  | ("jq", [.text removed, shareMemory]) =>
    let _ := opaqueMessages (← shareMemory.flag)
    let _ : Amended.Amendments := ⟨(· != removed)⟩
    return fun fuel => Amended.untilException (Amended.Program.run ⟨definitions, []⟩ fuel [] f v)
  | _ => none

def isCut : Jq.Stream → Bool
  | .cons _ l => isCut l
  | .cut => true
  | .done => false

/-- The model is not lazy, so the fuel rises slowly, and only while a run is quick. -/
def answer (run : Nat → Jq.Stream) : IO Jq.Stream := do
  let start ← IO.monoMsNow
  let mut l : Jq.Stream := .cut
  for fuel in [1:200] do
    l := run fuel
    if !isCut l then break
    if (← IO.monoMsNow) > start + 50 then break
  return l

def main : IO UInt32 := do
  let (input, output) := (← IO.getStdin, ← IO.getStdout)
  repeat
    let line ← input.getLine
    if line.isEmpty then break
    let some run := readCase line | IO.eprintln s!"cannot read {line}"; return 2
    output.putStrLn ("[" ++ ",".intercalate (showStream (← answer run)) ++ "]")
    output.flush
  return 0
