import Jq.Model.Streams
import Runner.Doubles

/-! Writes values as JSON. -/

namespace Jq

def showString (s : String) : String :=
  let spelled (c : Char) :=
    if c < ' ' || c == '"' || c == '\\' then s!"\\u00{c.toNat / 16}{(c.toNat % 16).digitChar}" else c.toString
  "\"" ++ String.join (s.toList.map spelled) ++ "\""

/-- The exact decimal. An infinity is written as jq writes it, and NaN as jq reads it. -/
def showNumber (n : Doubles.Double) : String :=
  let x := Doubles.toFloat n
  match Doubles.decompose x.toBits, n with
  | some (0, _), _ => "0"
  | _, .integer n => toString n
  | some (m, e), _ => s!"{m * 5 ^ (-e).toNat}e{e}"
  | none, _ => if x.isNaN then "nan" else (if x < 0 then "-" else "") ++ "1.7976931348623157e308"

partial def showValue : Value → String
  | .null => "null"
  | .boolean b => toString b
  | .number n => showNumber n
  | .string s => showString s
  | .array vs => "[" ++ ",".intercalate (vs.map showValue) ++ "]"
  | .object o => "{" ++ ",".intercalate (o.map fun (k, v) => showString k ++ ":" ++ showValue v) ++ "}"

/-- Gives every open error the value "(unspecified)", and `shareMemory` for the answer to that question. -/
@[reducible] def opaqueMessages (shareMemory : Bool) : Unspecified where
  value _ := .string "(unspecified)"
  isOpen
    | .string s => s = "(unspecified)"
    | _ => false
  isOpen_value _ := by simp
  shareMemory _ _ := shareMemory

end Jq
