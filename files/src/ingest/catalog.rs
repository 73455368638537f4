//! An index of the products, for looking up a product, an API or a column by any name that a file
//! or an option may use.

use std::sync::OnceLock;

use ratebook_core::{Field, FieldKind, Name, Product, Value, is_failure};

use super::{
    names::Names,
    vocabulary::{CALLS, COMMON, ERROR_CODE, INPUT_TOKENS, SUMMED_INPUT_TOKENS, TOTAL_TOKENS},
};
use crate::{
    error::Result,
    formats::cell::{
        number::{self, DecimalStyle},
        text::{folded, means_absent, trimmed},
        time::Clock,
    },
    sources::embedded::{last_attempt, lists_attempts},
};

/// The products that files may name, indexed by all their names and columns.
///
/// ```
/// use ratebook_files::Catalog;
/// use ratebook_products as _;
///
/// let catalog = Catalog::new(ratebook_core::registered()?)?;
/// assert_eq!(catalog.product("DeepSeek")?.id(), "deepseek");
/// assert!(catalog.product("no-such-product").is_err());
/// # Ok::<(), ratebook_files::Error>(())
/// ```
pub struct Catalog {
    pub(crate) entries: Vec<CatalogEntry>,
    pub(crate) products: Names,
}

pub struct CatalogEntry {
    pub product: Product,
    pub apis: Names,
    pub default_api: Option<usize>,
    pub columns: Vec<CatalogColumn>,
    is_from_price_file: OnceLock<bool>,
    /// Whether it prices models, and so has the standard columns for tokens.
    pub has_models: bool,
}

/// A column or a setting, ready to read values.
pub struct CatalogColumn {
    pub field: Field,
    choices: Names,
    /// The headers that name this column, normalised by [`folded`].
    pub keys: Vec<String>,
    pub is_error_code: bool,
    /// The index of the column to use instead when a row holds totals for several calls.
    pub for_sums: Option<usize>,
}

impl Catalog {
    /// Creates a catalog of these products, such as those of [`ratebook_core::registered`].
    ///
    /// # Errors
    ///
    /// Fails if two products have the same id.
    pub fn new(products: impl IntoIterator<Item = Product>) -> Result<Self> {
        let mut products = Vec::from_iter(products);
        products.sort_by_key(Product::id);
        if let Some(pair) = products.windows(2).find(|pair| pair[0].id() == pair[1].id()) {
            return Err(crate::error::Error::at(pair[0].id(), "two products have this id"));
        }
        let names = Names::new("product", products.iter().map(Product::name));
        let entry = |product: Product| {
            let apis = Names::new("API", product.apis());
            let default_api = product.default_api().and_then(|api| apis.exact(api));
            let mut columns: Vec<_> = product.columns().iter().map(CatalogColumn::new).collect();
            for (at, CatalogColumn { field, for_sums, .. }) in columns.iter_mut().enumerate() {
                let twin = field.summed_in.map_or(format!("total_{}", field.name.id), Into::into);
                let is_same =
                    field.whole_row || matches!(field.name.id, "input_over" | "input_up_to");
                *for_sums = product.find_column(&twin).or(is_same.then_some(at));
            }
            let has_models = product.has_models();
            CatalogEntry {
                product,
                apis,
                default_api,
                columns,
                is_from_price_file: OnceLock::new(),
                has_models,
            }
        };
        Ok(Self { entries: products.into_iter().map(entry).collect(), products: names })
    }

    /// The products, in the order of their ids.
    pub fn products(&self) -> impl Iterator<Item = &Product> {
        self.entries.iter().map(|entry| &entry.product)
    }

    /// Returns the product with this id or name, ignoring case.
    ///
    /// # Errors
    ///
    /// Fails if no product has that name.
    pub fn product(&self, name: &str) -> Result<&Product> {
        Ok(&self.find(name)?.product)
    }

    pub(crate) fn find(&self, name: &str) -> Result<&CatalogEntry> {
        Ok(&self.entries[self.products.find(name)?])
    }

    /// Returns the accepted headers of every column. Each list starts with the column's id.
    pub(crate) fn headers(&self) -> Vec<Vec<&'static str>> {
        let own = self.entries.iter().flat_map(|entry| &entry.columns);
        let own = own.map(|column| Name::spellings(&column.field.name).collect());
        let tokens = self.token_columns().map(|id| vec![id]);
        COMMON.iter().map(|headers| headers.to_vec()).chain(own).chain(tokens).collect()
    }

    /// Returns the token columns that files may have for products with models, although no product
    /// declares them.
    fn token_columns(&self) -> impl Iterator<Item = &'static str> {
        let has_models = self.entries.iter().any(|entry| entry.has_models);
        [INPUT_TOKENS, SUMMED_INPUT_TOKENS, TOTAL_TOKENS].into_iter().filter(move |_| has_models)
    }

    /// Whether the column with this id holds numbers.
    pub(crate) fn is_number(&self, id: &str) -> bool {
        let is_number = |entry: &CatalogEntry| {
            let kind = entry.column_index(id).map(|at| entry.columns[at].field.kind);
            matches!(kind, Some(FieldKind::Count | FieldKind::Decimal))
        };
        id == COMMON[CALLS][0]
            || self.token_columns().any(|own| own == id)
            || self.entries.iter().any(is_number)
    }

    /// The id of the column that an option names.
    pub(crate) fn column_id(&self, name: &str) -> Result<&'static str> {
        let headers = self.headers();
        let found =
            headers.iter().find(|all| all.iter().any(|header| folded(header) == folded(name)));
        let unknown =
            || ratebook_core::Error::unknown("column", name, headers.iter().map(|all| all[0]));
        Ok(found.ok_or_else(unknown)?[0])
    }
}

impl CatalogEntry {
    #[inline]
    pub fn column_index(&self, id: &str) -> Option<usize> {
        self.product.find_column(id)
    }

    /// Whether a price file declares this product, and does not just extend a built-in one.
    #[inline]
    pub fn is_from_price_file(&self) -> bool {
        *self.is_from_price_file.get_or_init(|| {
            if self.has_models {
                let mut rows = self.product.models().iter().flat_map(|model| &model.rows);
                return rows.all(|row| row.file.is_some());
            }
            let sheet = self.product.sheet();
            sheet.is_ok_and(|sheet| sheet.price_lists.iter().all(|list| list.file.is_some()))
        })
    }

    /// The lowest size of input above which a model has ever cost more.
    pub fn long_input(&self, api: usize) -> Option<u64> {
        let name = self.product.apis().get(api)?.id;
        let model = self.product.models().iter().find(|model| model.name.id == name)?;
        model.rows.iter().map(|row| row.over).filter(|over| *over > 0).min()
    }

    /// Whether it is the product that holds the calls of models which no other knows.
    pub fn is_for_unknown_models(&self) -> bool {
        self.product.vendor() == Product::for_unknown_models().vendor()
    }

    /// The index of the API that `text` names, or of the default one if it is blank.
    pub fn api(&self, text: &str) -> Result<usize, String> {
        if !trimmed(text).is_empty() {
            return self.apis.find(text).map_err(|error| error.to_string());
        }
        self.default_api.ok_or_else(|| {
            let mut known: Vec<_> = self.product.apis().iter().map(|api| api.id).collect();
            if known.len() > 12 {
                known.splice(8.., ["and more, which `ratebook products ID` lists"]);
            }
            format!(
                "{} needs an API ({}); `--api` can supply it",
                self.product.id(),
                known.join(", ")
            )
        })
    }
}

/// Whether a cell in an error column holds an error, and not a placeholder such as `none` or `n/a`.
pub fn names_an_error(text: &str) -> bool {
    let is_none = |word: &&str| word.eq_ignore_ascii_case(trimmed(text));
    is_failure(text)
        && !means_absent(text)
        && !["none", "nil", "nan", "n/a", "false"].iter().any(is_none)
}

impl CatalogColumn {
    pub fn new(field: &Field) -> Self {
        Self {
            field: field.clone(),
            choices: Names::new(field.name.id, &field.choices),
            keys: field.name.spellings().map(folded).collect(),
            is_error_code: field.name.id == ERROR_CODE,
            for_sums: None,
        }
    }

    /// Parses a size such as `3KB`. Returns `None` if the text has no unit or the column does not
    /// hold bytes.
    fn size(&self, text: &str, mark: DecimalStyle) -> Option<Result<u64, String>> {
        self.field.name.id.ends_with("bytes").then(|| number::size(text, mark))?
    }

    /// The fast path: parses a cell in the form that programs write. Returns `None` if it needs
    /// [`Self::parse`].
    #[inline]
    pub fn clean<'a>(&self, text: &'a str, clock: &Clock) -> Option<Value<'a>> {
        match self.field.kind {
            FieldKind::Count => number::clean_count(text).map(Value::Count),
            FieldKind::Choice => self.choices.exact(text).map(Value::Choice),
            FieldKind::Time => clock.clean(text.as_bytes()).map(Value::Time),
            FieldKind::Text if self.is_error_code && !names_an_error(text) => Some(Value::Absent),
            // Text is not trimmed, because spaces can be billed. `\N` is a database's null.
            FieldKind::Text => (!matches!(trimmed(text), "" | "\\N")).then_some(Value::Text(text)),
            _ => None,
        }
    }

    pub fn parse<'a>(
        &self,
        text: &'a str,
        clock: &Clock,
        mark: DecimalStyle,
    ) -> Result<Value<'a>, String> {
        let text = if lists_attempts(self.field.name.aliases) { last_attempt(text) } else { text };
        match self.field.kind {
            FieldKind::Text => Ok(self.clean(text, clock).unwrap_or_default()),
            _ if means_absent(text) => Ok(Value::Absent),
            FieldKind::Count => {
                self.size(text, mark).unwrap_or_else(|| number::count(text, mark)).map(Value::Count)
            }
            FieldKind::Decimal => number::decimal(text, mark).map(Value::Decimal),
            FieldKind::Time => clock.parse(text).map(Value::Time),
            _ => self.choices.find(text).map(Value::Choice).map_err(|error| error.to_string()),
        }
    }

    /// Parses a value that the user typed in an option or the account file. A choice is returned as
    /// its id. Text columns are not supported.
    pub fn typed(&self, text: &str, clock: &Clock) -> Result<Value<'static>, String> {
        match self.field.kind {
            FieldKind::Text => Err("only a column of a call can hold text".into()),
            FieldKind::Count => self
                .size(text, DecimalStyle::Point)
                .unwrap_or_else(|| number::typed_count(text))
                .map(Value::Count)
                .or_else(|cause| if means_absent(text) { Ok(Value::Absent) } else { Err(cause) }),
            FieldKind::Decimal => number::decimal(text, DecimalStyle::Fixed).map(Value::Decimal),
            FieldKind::Time => clock.parse(text).map(Value::Time),
            _ => match self.choices.find(text) {
                Ok(index) => Ok(Value::Text(self.field.choices[index].id)),
                Err(error) => Err(error.to_string()),
            },
        }
    }
}
