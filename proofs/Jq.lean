import Jq.Model.Laws
