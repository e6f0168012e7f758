-- Whether the plan has suppliers' terms, which the simulation and the backtest do not play.
select exists (from clean.price_breaks) or exists (from clean.closures) or exists (from clean.suppliers where min_order_value > 0)
