//! Characters, from a count or from the text itself.

use ratebook_core::{Count, Error, Field, Quantity, Result, Row, UnitCounter};

use crate::names::Voice;

/// The positions after a [`Quantity`]'s own two columns.
const TEXT: usize = 2;
const VOICE: usize = 3;

pub(crate) fn voice_column() -> Field {
    Field::choice::<Voice>("voice_class", "the kind of voice, where the API is an Action")
}

pub(crate) struct Characters {
    stated: Quantity,
    /// For an API that serves both kinds of voice, the one to count.
    voice: Option<Voice>,
}

impl Characters {
    pub fn new(voice: Option<Voice>) -> Self {
        let each = Field::count("characters", "the text's characters, for each call");
        let total = Field::count("total_characters", "characters, for the whole row");
        let stated = Quantity::new(each.also(&["字符数"]), total.also(&["总字符数"])).optional();
        Self { stated, voice }
    }
}

impl UnitCounter for Characters {
    fn describe(&self) -> String {
        match self.voice {
            None => format!("{}, or every character of `text`", self.stated.describe()),
            Some(voice) => format!("the same, if `voice_class` is {voice}"),
        }
    }

    fn columns(&self) -> Vec<Field> {
        let text = Field::text("text", "the text spoken").also(&["文本"]);
        [self.stated.columns(), vec![text, voice_column()]].concat()
    }

    fn count(&self, row: &mut Row<'_>) -> Result<Count> {
        match (self.voice, row.choice(VOICE)) {
            (Some(_), None) => {
                let cause = "an Action needs this, standard or premium, in the row or the account";
                return Err(Error::invalid(cause).in_field("voice_class"));
            }
            (Some(counted), Some(voice)) if counted != voice => return Ok(Count::Nothing),
            _ => {}
        }
        let of_text = row.text(TEXT).map(|text| Count::PerCall(text.chars().count() as u64));
        let stated = self.stated.count(row)?;
        if stated == Count::Nothing {
            let cause = "a value is required, or else `total_characters` or `text`";
            return of_text.ok_or_else(|| Error::invalid(cause).in_field("characters"));
        }
        if row.has(0) && of_text.is_some_and(|of_text| of_text != stated) {
            row.warn("`characters` is not the length of `text`; `characters` is billed.");
        }
        Ok(stated)
    }
}
