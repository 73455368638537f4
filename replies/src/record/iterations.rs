//! The steps that Anthropic lists in `usage.iterations`.
//!
//! The reply's own counts cover only the steps of the model that answered. A compaction, an
//! advisor's answer and an attempt that declined before a fallback are further calls.

use std::borrow::Cow;

use crate::{
    counts::{Counted, Counts, ModelCall},
    doubt::{Doubt, Doubts},
    error::Result,
    json::Scanner,
    record::{
        figures::Figures,
        tokens::{self, Context},
    },
};

/// The category of a refusal that gives none.
pub(super) const UNSPECIFIED: &str = "unspecified";

/// One entry of the list.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Iteration {
    kind: String,
    model: Option<String>,
    figures: Figures,
}

/// Reads the list. Most replies list only their own steps, and then nothing is kept or allocated.
pub(super) fn read(list: &mut Scanner<'_>) -> Result<Vec<Iteration>> {
    let (mut again, mut has_other_steps) = (list.clone(), false);
    list.array(|entry| {
        has_other_steps |= entry.member("type", Scanner::string)?.is_some_and(|k| k != "message");
        Ok(())
    })?;
    let mut iterations = Vec::new();
    if has_other_steps {
        again.array(|entry| {
            let mut iteration = Iteration::default();
            entry.object(|key, value| {
                match key {
                    "type" => iteration.kind = value.string()?.unwrap_or_default().into(),
                    "model" => iteration.model = value.string()?.map(String::from),
                    _ => iteration.figures.read_member(key, value)?,
                }
                Ok(())
            })?;
            iterations.push(iteration);
            Ok(())
        })?;
    }
    Ok(iterations)
}

/// The fallback model that answered, if one did. A stream's first event may name another model.
pub(super) fn fallback_model(iterations: &[Iteration]) -> Option<&str> {
    iterations.iter().rfind(|step| step.kind == "fallback_message")?.model.as_deref()
}

/// The calls that the reply's own counts leave out.
///
/// `answer` is the call that answered, and `tier_without_speed` its tier apart from fast mode, which
/// an advisor does not share. `fallbacks` has the category of each refusal that led to a fallback.
pub(super) fn further_calls<'a>(
    iterations: &[Iteration],
    answer: &mut ModelCall<'a>,
    tier_without_speed: Option<&Cow<'a, str>>,
    fallbacks: &[Option<String>],
    doubts: &mut Doubts,
) -> Result<Vec<ModelCall<'a>>> {
    let fallback = fallback_model(iterations);
    let (mut calls, mut declined) = (Vec::new(), Vec::new());
    for step in iterations {
        let model = step.model.as_deref();
        let (mut tier, mut attempt) = (answer.tier.clone(), None);
        match step.kind.as_str() {
            "compaction" => {}
            "advisor_message" => tier = tier_without_speed.cloned(),
            "message" if fallback.is_some() && model.is_some() && model != fallback => {
                // A model that used tools has several steps, and declined in the last of them.
                if declined.last() != Some(&model) {
                    declined.push(model);
                }
                attempt = Some(declined.len() - 1);
            }
            "message" | "fallback_message" => continue,
            _ => {
                // Whether the reply's own counts cover a new type of step is not known.
                answer.counts[Counted::Other] = answer.counts[Counted::Other].saturating_add(1);
                continue;
            }
        }
        let context = Context { input_includes_cache: Some(false), ..Context::default() };
        let mut counts = Counts::default();
        tokens::split(&step.figures, context, &mut counts, doubts)?;
        let refusal = attempt.filter(|_| counts[Counted::Output] == 0).map(|attempt| {
            doubts.add_if(attempt >= fallbacks.len(), Doubt::UnknownRefusal);
            let category = fallbacks.get(attempt).cloned().flatten();
            category.map_or(Cow::Borrowed(UNSPECIFIED), Cow::Owned)
        });
        let model = model.map_or_else(|| answer.model.clone(), |name| name.to_owned().into());
        calls.push(ModelCall { model, counts, tier, region: answer.region.clone(), refusal });
    }
    Ok(calls)
}
