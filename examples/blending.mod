# Blending crude oils into fuels with a limit on sulphur. Some crudes share one tank, the pool,
# before they are blended. What leaves the pool has the sulphur content of the mixture, so flows
# are multiplied by an unknown content, and local solvers stop at plans that are far from the best.
#
#     ecc-cli solve examples/blending.mod examples/blending.dat

set CRUDES;
set POOLED within CRUDES;
set DIRECT := CRUDES diff POOLED;
set FUELS;

param cost {CRUDES} >= 0;           # per barrel
param sulphur {CRUDES} >= 0;        # per cent
param price {FUELS} >= 0;           # per barrel
param demand {FUELS} >= 0;          # barrels
param max_sulphur {FUELS} >= 0;     # per cent

var into_pool {POOLED} >= 0, <= sum {f in FUELS} demand[f];
var from_pool {f in FUELS} >= 0, <= demand[f];
var direct {DIRECT, f in FUELS} >= 0, <= demand[f];
var pool_sulphur >= min {c in POOLED} sulphur[c], <= max {c in POOLED} sulphur[c];

# A defined variable is a name for an expression; the solver does not search over it.
var sold {f in FUELS} = from_pool[f] + sum {c in DIRECT} direct[c,f];

maximize profit:
      sum {f in FUELS} price[f] * sold[f]
    - sum {c in POOLED} cost[c] * into_pool[c]
    - sum {c in DIRECT, f in FUELS} cost[c] * direct[c,f];

# All the oil and all the sulphur that enter the pool leave it.
subject to oil_balance:
    sum {c in POOLED} into_pool[c] = sum {f in FUELS} from_pool[f];
subject to sulphur_balance:
    sum {c in POOLED} sulphur[c] * into_pool[c] = pool_sulphur * sum {f in FUELS} from_pool[f];

subject to market {f in FUELS}: sold[f] <= demand[f];
subject to quality {f in FUELS}:
    pool_sulphur * from_pool[f] + sum {c in DIRECT} sulphur[c] * direct[c,f]
        <= max_sulphur[f] * sold[f];
