"""The one reader of numbers, as SQL. The dbt model `stg_numbers` and `values.read_numbers` both run it.

It is a list of CTEs that reads `number_cells`, one row for each distinct cell, and ends in `numbers`, which adds
`number`, `rule` and `detail`. A cell with a number and a rule was used, and the rule says how. Its input columns:

    text, occurrences        the cell, and how many rows hold it
    source_id, column_name   where it is. Each source's cells settle its decimal mark
    separator, decimal_mark  the source's separator ('' for a workbook or a database), and the user's setting
    kind                     number; reading, which may be <1 or ND; or result, which may also be a code
    unit, scale              the column's unit, and what the user says that a bare figure is multiplied by
    is_whole                 money or a count, which does not come in thousandths
    peer_group, is_alike     the cells that it is compared with, and whether they should be of like size
"""

from assetrisk.common.warehouse import text_literal
from assetrisk.extracts.units import conversions

_EXPONENT = "(e[-+]?[0-9]+)?"
_THOUSANDS = "[1-9][0-9]{0,2}"
_PLAIN = r"-?[0-9]+(\.[0-9]+)?"
_SPACED = rf"{_THOUSANDS}(?:[ ''’][0-9]{{3}})+(?:[.,][0-9]+)?"
_PARTS = rf"^(?:([<>≤≥]=?) *)?(£?) ?([-+(]?) ?(£?) ?({_SPACED}|[0-9.,]*[0-9][.]?(?:e[-+]?[0-9]+)?)([-)]?) *(.*)$"
_EITHER = rf"{_THOUSANDS}[.,][0-9]{{3}}"
_WITH_POINT = rf"([0-9]*|{_THOUSANDS}(,[0-9]{{3}})+)\.[0-9]*{_EXPONENT}|{_THOUSANDS}(,[0-9]{{3}})+"
_WITH_COMMA = rf"([0-9]*|{_THOUSANDS}(\.[0-9]{{3}})+),[0-9]+{_EXPONENT}|{_THOUSANDS}(\.[0-9]{{3}})+"
_UNDETECTED = r"n\.?d\.?|not detected|bdl|<(lod|dl|loq)"
# What systems write for "not known": a field full of nines, or the end of an integer's range.
_FILLERS = [-99, -32768, -2147483648, 32767, 65535, 2147483647, 4294967295, -999.25] + [
    sign * (10**digits - last) for sign in (1, -1) for digits in range(3, 15) for last in (1, 0.1, 0.01)
]
# A step in magnitude, which is in tenths of a power of ten, beyond which values stand apart from their peers.
GAP = 10
# Cells that can be read in only one way, and are no filler. Only their size beside their peers can give them a rule.
ORDINARY = r"^([0-9]{1,2}|[1-8][0-9]{2})(\.([0-9]{1,2}|[0-9]{4,}))?$"
_UNITS = ", ".join(
    f"('{unit}', {text_literal(spelling)}, {factor!r}::double)" for unit, spelling, factor in conversions()
)

NUMBER_READER = f"""
number_parts as (
    select
        *,
        -- Most cells are plain, and need no taking apart.
        if(
            regexp_full_match(text, '{_PLAIN}'),
            null,
            regexp_extract(
                replace(lower(text), '−', '-'),
                '{_PARTS}',
                ['comparison', 'pound', 'sign', 'inner_pound', 'figure', 'closing', 'suffix']
            )
        ) as part
    from number_cells
),

number_figures as (
    select
        * exclude (part),
        if(part is null, ltrim(text, '-'), regexp_replace(part.figure, '[ ''’]', '', 'g')) as figure,
        if(part is null, if(starts_with(text, '-'), '-', ''), part.sign || part.closing) as signs,
        coalesce(part.comparison, '') as comparison,
        coalesce(part.pound || part.inner_pound || replace(part.suffix, ' ', ''), '') as given_unit
    from number_parts
),

number_shapes as (
    -- The shape is the decimal mark that the figure shows. It is null unless the whole cell is understood.
    select
        number_figures.*,
        units.factor,
        case
            when kind = 'reading' and figure = '' and regexp_full_match(lower(text), '{_UNDETECTED}') then 'undetected'
            when given_unit != '' and (units.factor is null or (is_whole and given_unit = '%')) then null
            when signs not in ('', '+', '-', '()') or (comparison != '' and kind = 'number') then null
            when regexp_full_match(figure, '[0-9]+{_EXPONENT}') then 'whole'
            when regexp_full_match(figure, '{_EITHER}') then 'either'
            when regexp_full_match(figure, '{_WITH_POINT}') then '.'
            when regexp_full_match(figure, '{_WITH_COMMA}') then ','
        end as shape
    from number_figures
    left join (values {_UNITS}) as units (own_unit, spelling, factor)
        on units.own_unit = number_figures.unit and units.spelling = number_figures.given_unit
),

marks_by_column as (
    select
        source_id,
        column_name,
        bool_or(shape = '.' or (shape = 'either' and is_whole and contains(figure, ','))) as has_point,
        bool_or(shape = ',') as has_comma,
        bool_or(shape = 'either' and is_whole and contains(figure, '.')) as has_dotted_thousands,
        bool_or(shape = 'whole' and length(figure) = 3) as has_hundreds,
        count(*) filter (shape = 'either') as open_cells
    from number_shapes
    where shape is not null
    group by source_id, column_name
),

marks as (
    select
        source_id,
        column_name,
        has_hundreds,
        open_cells,
        bool_or(has_point) over (partition by source_id) as of_point,
        bool_or(has_comma) over (partition by source_id) as of_comma,
        bool_or(has_dotted_thousands) over (partition by source_id) as of_dotted_thousands
    from marks_by_column
),

number_marks as (
    select
        number_shapes.*,
        case
            when shape is distinct from 'either' then shape
            when decimal_mark is not null then decimal_mark
            -- A workbook's true numbers say nothing of how its text was typed.
            when of_point and not of_comma and not (separator = '' and is_whole and contains(figure, '.')) then '.'
            when separator = ';' and not of_point and (of_comma or of_dotted_thousands) then ','
            -- One mistyped 2,5 in a comma-separated file must not turn 5.976 km into 5976.
            when of_comma and not of_point and (separator != ',' or contains(figure, ',')) then ','
            when of_comma or contains(figure, ',') then null
            when separator = ',' then if(is_whole or has_hundreds, 'assumed', '.')
            -- 1.200 is left open. It is refused wherever thousands are as likely as thousandths.
            when not (is_whole or has_hundreds or (separator = ';' and open_cells < 20)) then 'assumed'
        end as mark
    from number_shapes
    left join marks using (source_id, column_name)
),

number_amounts as (
    select
        *,
        case
            when mark = 'undetected' then 0
            when mark = ',' then try_cast(replace(replace(figure, '.', ''), ',', '.') as double)
            when mark is not null then try_cast(replace(figure, ',', '') as double)
        end * if(signs in ('-', '()'), -1, 1) as amount
    from number_marks
),

number_sizes as (
    select
        *,
        -- Bands include their upper edge, so <1 is read as 1, and >60 as just over 60.
        if(coalesce(factor, scale, 1) = 1, amount, round(amount * coalesce(factor, scale), 12))
            + if(comparison = '>', 1e-6, 0) as converted,
        comparison = '' and (abs(amount) >= 1e15 or amount in (select unnest({_FILLERS}::double[]))) as is_filler,
        -- In tenths of a power of ten.
        if(converted != 0 and isfinite(converted), floor(10 * log10(abs(converted))), null) as magnitude
    from number_amounts
),

magnitudes as (
    select peer_group, converted < 0 as is_negative, magnitude, sum(occurrences) as uses
    from number_sizes
    where magnitude is not null and not is_filler
    group by peer_group, is_negative, magnitude
),

magnitude_steps as (
    select
        *,
        magnitude - lag(magnitude) over (partition by peer_group, is_negative order by magnitude) as step,
        sum(uses) over (partition by peer_group, is_negative order by magnitude) - uses as uses_below,
        sum(uses) over (partition by peer_group, is_negative) as all_uses
    from magnitudes
),

peers as (
    -- A long tail has no gaps. A slip of the unit or the finger lies beyond one, with most values below it.
    select
        peer_group,
        is_negative,
        min(magnitude) filter (step > {GAP} and uses_below >= greatest(5, 0.8 * all_uses)) as beyond_gap,
        max(magnitude) as largest
    from magnitude_steps
    group by peer_group, is_negative
),

number_rules as (
    select
        number_sizes.*,
        is_filler and coalesce(magnitude >= largest + 5, true) as stands_out,
        case
            when shape = 'either' and mark is null then 'ambiguous_number'
            when converted is null or not isfinite(converted) then 'not_a_number'
            when is_filler and abs(amount) > 1e6 and (stands_out or unit != '£') then 'placeholder_number'
            when stands_out and (amount < 0 or (amount > 1e4 and unit != '£')) then 'placeholder_number'
            when stands_out and largest is not null and unit != '£' then 'possible_placeholder'
            when mark = 'assumed' then 'decimal_assumed'
            when is_alike and magnitude >= beyond_gap then 'far_beyond_others'
            when comparison != '' or shape = 'undetected' then 'detection_limit'
            when factor != 1 then 'unit_converted'
        end as rule
    from number_sizes
    left join peers on peers.peer_group = number_sizes.peer_group and peers.is_negative = (converted < 0)
),

numbers as (
    select
        *,
        if(rule in ('ambiguous_number', 'not_a_number', 'placeholder_number'), null, converted) as number,
        if(rule is null, null, rtrim(printf('%.12g', converted) || ' ' || if(rule = 'unit_converted', unit, '')))
            as detail
    from number_rules
)"""
