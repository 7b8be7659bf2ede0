"""Summaries as a planner reads them."""

from typing import Any

from ..errors import counted


def plan_lines(s: dict[str, Any]) -> list[str]:
    state = "Valid plan" if s["valid"] else f"NOT VALID, with {counted(len(s['broken']), 'broken limit')}"
    fewest = s["blocks"] <= s["blocks_lower_bound"] and s["valid"]
    rows = [
        ("", "today", "plan", ""),
        (
            "Blocks",
            f"{s['blocks_today']:,}",
            f"{s['blocks']:,}",
            "the fewest possible" if fewest else f"no valid plan has under {s['blocks_lower_bound']:,}",
        ),
        ("Farmers in one block", f"{s['farmers_in_one_block_today']:,}", f"{s['farmers_in_one_block']:,}", ""),
        ("Mean distance, m", f"{s['distance_today']:,.0f}", f"{s['distance']:,.0f}", "to the farmstead or the middle"),
    ]
    lines = [f"{state}: {counted(s['lots'], 'lot')}, {counted(s['farmers'], 'farmer')}"]
    lines += [f"  {name:<22}{today:>8}{plan:>8}   {note}".rstrip() for name, today, plan, note in rows]
    lines.append(
        f"  Lots that change hands: {s['lots_changed']:,}. Land kept by its owner: {s['land_kept_percent']:.0f}%."
    )
    if s["gap"] is not None:
        proof = f"may be up to {s['gap']:.2%} above the least (the gap)" if s["gap"] else "is proven to be the least"
        lines.append(f"  With this many blocks, the cost {proof}.")
    return lines


def inspection_lines(s: dict[str, Any]) -> list[str]:
    rows = [
        ("Lots", s["lots"], f"{s['lots_without_owner']:,} with no owner, {s['lots_fixed']:,} fixed"),
        ("Farmers", s["farmers"], f"{s['area'] / 1e4:,.2f} ha in all"),
        ("Blocks today", s["blocks_today"], f"no valid plan has under {s['blocks_lower_bound']:,}"),
        ("Separate parts", s["separate_parts"], ""),
        ("Lots with no neighbour", s["lots_with_no_neighbour"], ""),
        ("Links", s["links"], f"{s['links_gap']:,} over a gap, {s['links_crossing']:,} by a crossing"),
        ("Links cut", s["links_cut"], ""),
    ]
    return [f"{name:<24}{count:>8,}   {note}".rstrip() for name, count, note in rows]
