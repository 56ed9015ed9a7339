import Jq.Model.Values

/-! A few builtins of jq, for conditions on inputs and for jq's syntax beyond HIR. None of this is in the paper. -/

namespace Jq
variable [Numbers]

/-- jq's `type`. -/
def Value.kind : Value → String
  | .null => "null" | .boolean _ => "boolean" | .number _ => "number"
  | .string _ => "string" | .array _ => "array" | .object _ => "object"

/-- A part of a pair that `paired` has made. In jq the state of a fold may also have become null. -/
def Value.part (position : Nat) : Value → Value
  | .array parts => parts.getD position .null
  | _ => .null

variable [Unspecified]

def has : Value → Value → Result
  | .object o, .string k => .ok (.boolean (Entries.get k o).isSome)
  | .array vs, .number n => .ok (.boolean ((Operations.toInt n).any fun (i : Int) => 0 ≤ i && i < vs.length))
  | .null, _ => .ok (.boolean false)
  | v, k => error (.other "has" [v, k])

def negate : Value → Result
  | .number n => .ok (.number (Operations.negate n))
  | v => error (.other "negate" [v])

/-- The outputs of a builtin on `v`. If it takes an argument, that has these outputs on `v`. -/
def Builtin.eval (argument : Stream) (v : Value) : Builtin → Stream
  | .type     => .value (.string v.kind)
  | .has      => argument.bind fun k => .one (Jq.has v k)
  | .negate   => .one (Jq.negate v)
  | .null     => .value .null
  | .nan      => .value (.number (ofBits 0x7ff8000000000000))
  | .infinite => .value (.number (ofBits 0x7ff0000000000000))
  -- A builtin that jqsem defines in jq raises jq's own messages through this one.
  | .fail     => .one (error (.other "fail" [v]))
  -- A `foreach` with three arguments keeps its state and its item in a pair.
  | .paired   => argument.bind fun item => .value (.array [v, item])
  | .state    => .value (v.part 0)
  | .item     => .value (v.part 1)

end Jq
