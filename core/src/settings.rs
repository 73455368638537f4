//! An account's settings, as counters and pricing models read them.

use rust_decimal::Decimal;

use crate::{
    error::{Error, Result},
    field::{Field, Value},
    id::{Id, json_ids},
};

pub(crate) const NEGOTIATED_PRICE: &str = "negotiated_price";

json_ids! {
    /// Which count picks a volume tier.
    #[derive(Default)]
    pub enum TierBasis {
        /// Free and postpaid units.
        #[default]
        ExcludingPacks = "excluding-packs",
        /// Every unit.
        Total = "total",
        /// Postpaid units only.
        Postpaid = "postpaid",
    }
}

impl TierBasis {
    pub(crate) const SETTING: &str = "tier_basis";

    pub(crate) fn counted(self) -> &'static str {
        match self {
            Self::ExcludingPacks => "free + postpaid",
            Self::Total => "free + pack + postpaid",
            Self::Postpaid => "postpaid",
        }
    }
}

/// A value for one of a product's settings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Setting {
    pub(crate) name: &'static str,
    pub(crate) value: Value<'static>,
}

impl Setting {
    /// A setting by name. Product crates offer typed ones.
    pub fn new(name: &'static str, value: impl Into<Value<'static>>) -> Self {
        Self { name, value: value.into() }
    }

    /// The price agreed for a "contact sales" tier, per as many units as the table's other prices.
    pub fn negotiated_price(price: Decimal) -> Self {
        Self::new(NEGOTIATED_PRICE, price)
    }
}

impl From<TierBasis> for Setting {
    fn from(basis: TierBasis) -> Self {
        Self::new(TierBasis::SETTING, basis)
    }
}

/// An account's settings once checked against the product, with the defaults.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Settings(Vec<Setting>);

impl Settings {
    pub fn check(known: &[Field], given: &[Setting]) -> Result<Self> {
        let mut settings = Vec::new();
        for &Setting { name, value } in given {
            let field = known.iter().find(|field| field.name.id == name).ok_or_else(|| {
                Error::unknown("setting", name, known.iter().map(|field| field.name.id))
            })?;
            settings.push(Setting { name, value: field.admit(value)? });
        }
        for field in known {
            settings.push(Setting { name: field.name.id, value: field.default_value()? });
        }
        Ok(Self(settings))
    }

    pub fn get(&self, name: &str) -> Value<'static> {
        self.0.iter().find(|setting| setting.name == name).map_or(Value::Absent, |s| s.value)
    }

    pub fn tier_basis(&self) -> TierBasis {
        match self.get(TierBasis::SETTING) {
            Value::Choice(index) => TierBasis::ALL[index],
            _ => TierBasis::default(),
        }
    }
}
