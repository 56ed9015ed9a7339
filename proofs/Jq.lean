import Jq.Theory.Amended
import Jq.Theory.Section7
import Jq.Theory.WellFormed
