-- One row for all items, and one for each class and family. Bias and error are shares of the use, at unit_cost.
select
    case when grouping(abc) = 0 then 'abc' when grouping(xyz) = 0 then 'xyz' when grouping(family) = 0 then 'family'
        else 'all' end as kind,
    coalesce(abc, xyz, family) as name,
    count(*) as parts,
    sum(used * unit_cost) as value,
    sum((forecast - used) * unit_cost) / nullif(value, 0) as bias,
    sum(miss * unit_cost) / nullif(value, 0) as error,
    sum((naive - used) * unit_cost) / nullif(value, 0) as naive_bias,
    sum(naive_miss * unit_cost) / nullif(value, 0) as naive_error,
    sum(periods) as scored,
    sum(covered) / nullif(scored, 0) as coverage
from scored_parts
group by grouping sets ((), (abc), (xyz), (family))
having count(*) > 0
order by kind, if(kind = 'family', -round(value, 4), 0), name
