//! The fees for grounding an answer with Google Search or Google Maps.
//!
//! Gemini 3 and later pay for each query, after a monthly allowance that they all share. Earlier
//! models pay once for each grounded prompt, however many queries it ran, after a daily allowance.

use ratebook_core::*;

use crate::models::{CHECKED, PRICING};

const PRO_2: &[&str] = &["gemini-2.5-pro"];
const FLASH_2: &[&str] = &[
    "gemini-2.5-flash",
    "gemini-2.5-flash-preview-09-2025",
    "gemini-2.5-flash-lite",
    "gemini-2.0-flash",
    "gemini-robotics-er-1.5-preview",
];
/// Every model that pays by the prompt. Any other, such as one from a price file, pays by the query.
const BY_THE_PROMPT: &[&str] =
    &[PRO_2[0], FLASH_2[0], FLASH_2[1], FLASH_2[2], FLASH_2[3], FLASH_2[4]];

/// Search results are not billed as input on earlier models. The pages of these say that every
/// token that they process is billed, without naming search results, so those are left unpriced.
const GEMINI_4: &[&str] =
    &["gemini-4-carbon", "gemini-4-argon", "gemini-4-neon", "gemini-4-hydrogen"];

/// Adds the meters and the prices of grounding.
pub(crate) fn add_to(product: ProductBuilder) -> Result<ProductBuilder> {
    let web = Queries([
        Field::count("web_searches", "distinct Google Search queries, for each call"),
        Field::count("total_web_searches", "Google Search queries, for the whole row"),
    ]);
    let maps = Queries([
        Field::count("map_searches", "Google Maps queries, for each call"),
        Field::count("total_map_searches", "Google Maps queries, for the whole row"),
    ]);
    let results = Quantity::new(
        Field::count("search_result_tokens", "tokens that searches retrieved, for each call"),
        Field::count("total_search_result_tokens", "tokens retrieved, for the whole row"),
    );
    let results = Meter::sum("search-results", Unit::new("token", "tokens"))
        .counts_models_in(GEMINI_4, results.optional());
    let by_query = |id, queries: &Queries| {
        Meter::sum(id, Unit::new("query", "queries"))
            .counts_models_except(BY_THE_PROMPT, queries.clone())
    };
    let by_prompt = |id, models, queries: &Queries| {
        Meter::sum(id, Unit::new("prompt", "prompts"))
            .counts_models_in(models, GroundedPrompts(queries.clone()))
    };
    Ok(product
        .meter(by_query("web-search", &web))
        .meter(by_query("map-search", &maps))
        .meter(by_prompt("web-search-2.5-pro", PRO_2, &web))
        .meter(by_prompt("web-search-2.5-flash", FLASH_2, &web))
        .meter(by_prompt("map-search-2.5-pro", PRO_2, &maps))
        .meter(by_prompt("map-search-2.5-flash", FLASH_2, &maps))
        .meter(results)
        .prices(before_gemini_3_was_billed()?)
        .prices(since_gemini_3_is_billed()?)
        .assume(Topic::Grants, "No use outside this log drew on the free searches."))
}

/// A month's allowance is that of the list in force on its first day. So this list has one too,
/// for January 2026, although its queries cost nothing.
#[rustfmt::skip]
fn before_gemini_3_was_billed() -> Result<PriceList> {
    Ok(PriceList::undated(PRICING).checked(CHECKED)
        .on(["web-search", "map-search"]).grant(Grant::monthly(5_000)).postpaid(Flat::new("0")?)
        .on(["web-search-2.5-pro"])  .grant(Grant::daily(1_500)) .postpaid(Flat::per("35", 1_000)?)
        .on(["web-search-2.5-flash"]).grant(Grant::daily(1_500)) .postpaid(Flat::per("35", 1_000)?)
        .on(["map-search-2.5-pro"])  .grant(Grant::daily(10_000)).postpaid(Flat::per("25", 1_000)?)
        .on(["map-search-2.5-flash"]).grant(Grant::daily(1_500)) .postpaid(Flat::per("25", 1_000)?)
        .on(["search-results"]).postpaid(Unpriced))
}

#[rustfmt::skip]
fn since_gemini_3_is_billed() -> Result<PriceList> {
    Ok(PriceList::new("2026-01-05", PRICING).checked(CHECKED).amending()
        .on(["web-search"]).grant(Grant::monthly(5_000)).postpaid(Flat::per("14", 1_000)?)
        .on(["map-search"]).grant(Grant::monthly(5_000)).postpaid(Flat::per("14", 1_000)?))
}

/// Counts queries, from a column for each call or from one for the whole row.
///
/// This is not a [`Quantity`], which would let a reader sum rows before they are counted. A sum no
/// longer shows how many of its calls were grounded.
#[derive(Clone)]
struct Queries([Field; 2]);

impl UnitCounter for Queries {
    fn describe(&self) -> String {
        format!("`{}` of each call, or `{}`", self.0[0].name.id, self.0[1].name.id)
    }

    fn signature(&self) -> String {
        format!("sum {}", self.0[0].name.id)
    }

    fn columns(&self) -> Vec<Field> {
        vec![self.0[0].clone(), self.0[1].clone().for_whole_row()]
    }

    fn needs_a_value(&self) -> bool {
        true
    }

    fn count(&self, row: &mut Row<'_>) -> Result<Count> {
        match (row.count(0), row.count(1)) {
            (None | Some(0), None | Some(0)) => Ok(Count::Nothing),
            (Some(each), None) => Ok(Count::PerCall(each)),
            (None, Some(total)) => Ok(Count::Total(total)),
            (Some(_), Some(_)) => {
                let cause = format!("expected this or `{}`, found both", self.0[0].name.id);
                Err(Error::invalid(cause).in_field(self.0[1].name.id))
            }
        }
    }
}

/// Counts the calls that ran at least one query.
struct GroundedPrompts(Queries);

impl UnitCounter for GroundedPrompts {
    fn describe(&self) -> String {
        format!("one for each call with `{}` above 0", self.0.0[0].name.id)
    }

    fn signature(&self) -> String {
        format!("any {}", self.0.0[0].name.id)
    }

    fn columns(&self) -> Vec<Field> {
        self.0.columns()
    }

    fn needs_a_value(&self) -> bool {
        true
    }

    fn count(&self, row: &mut Row<'_>) -> Result<Count> {
        Ok(match self.0.count(row)? {
            Count::PerCall(_) => Count::PerCall(1),
            Count::Total(queries) => {
                let most = queries.min(row.calls());
                if most > 1 {
                    row.warn(
                        "a sum of queries hides how many prompts were grounded, \
                         so the most that it allows are billed",
                    );
                }
                Count::Total(most)
            }
            _ => Count::Nothing,
        })
    }
}
