//! Decodes one column of one row group, a batch at a time.

use std::{cell::OnceCell, sync::Arc};

use parquet::{
    basic::{Encoding, Type},
    column::{
        page::{Page, PageMetadata, PageReader},
        reader::{ColumnReader, ColumnReaderImpl, get_column_reader},
    },
    data_type::{AsBytes, DataType, Int32Type, Int96},
    errors::{ParquetError, Result},
    file::{metadata::ColumnChunkMetaData, serialized_reader::SerializedPageReader},
    schema::types::{self, ColumnDescriptor},
};

use super::{
    batch::{Column, Numbers},
    file::Shared,
    kind::{Binary, Kind},
    texts::Texts,
};

pub struct Decoder<'d> {
    file: &'d Arc<Shared>,
    chunk: &'d ColumnChunkMetaData,
    kind: Kind,
    /// The rows of the group, and those decoded so far.
    rows: usize,
    done: usize,
    /// Gives indexes into a dictionary of texts, for as long as the pages use it.
    indexes: Option<ColumnReaderImpl<Int32Type>>,
    /// The entries of the column's texts that outlast a batch.
    lasting: usize,
    values: Option<ColumnReader>,
    levels: Vec<i16>,
}

fn damaged(cause: &str) -> ParquetError {
    ParquetError::General(cause.into())
}

impl<'d> Decoder<'d> {
    /// With the column that [`fill`](Self::fill) is to be given.
    pub fn new(
        file: &'d Arc<Shared>,
        chunk: &'d ColumnChunkMetaData,
        rows: usize,
        kind: Kind,
    ) -> Result<(Self, Column)> {
        let (indexes, values, levels) = Default::default();
        let mut decoder =
            Self { file, chunk, kind, rows, done: 0, indexes, lasting: 1, values, levels };
        let mut texts = Texts::new();
        match kind {
            Kind::Number(kind) => {
                let (values, nulls, texts) = Default::default();
                return Ok((decoder, Column::Numbers(Numbers { kind, values, nulls, texts })));
            }
            Kind::Binary(kind) if chunk.column_type() == Type::BYTE_ARRAY => {
                decoder.indexes = decoder.open_dictionary(kind, &mut texts)?;
                decoder.lasting = texts.entries();
            }
            _ => {}
        }
        Ok((decoder, Column::Texts(texts)))
    }

    fn pages(&self) -> Result<SerializedPageReader<Shared>> {
        SerializedPageReader::new(self.file.clone(), self.chunk, self.rows, None)
    }

    /// The crate would hand out a counted reference for each text of each row. So the texts are
    /// taken out here, and it is given a dictionary of their codes instead.
    fn open_dictionary(
        &self,
        kind: Binary,
        texts: &mut Texts,
    ) -> Result<Option<ColumnReaderImpl<Int32Type>>> {
        let mut pages = self.pages()?;
        if !pages.peek_next_page()?.is_some_and(|page| page.is_dict) {
            return Ok(None);
        }
        let Some(Page::DictionaryPage { buf, num_values, encoding, .. }) = pages.get_next_page()?
        else {
            return Ok(None);
        };
        let (mut rest, mut codes) = (&buf[..], Vec::new());
        for _ in 0..num_values {
            let split = rest.split_first_chunk();
            let split = split
                .and_then(|(size, rest)| rest.split_at_checked(u32::from_le_bytes(*size) as usize));
            let (entry, after) = split.ok_or_else(|| damaged("a dictionary ends early"))?;
            codes.extend(texts.add(|text| kind.write(entry, text)).map_err(damaged)?.to_le_bytes());
            rest = after;
        }
        let dictionary =
            Page::DictionaryPage { buf: codes.into(), num_values, encoding, is_sorted: false };
        let (own, integers) =
            (self.chunk.column_descr(), types::Type::primitive_type_builder("", Type::INT32));
        let column = ColumnDescriptor::new(
            integers.build()?.into(),
            own.max_def_level(),
            0,
            own.path().clone(),
        );
        let pages = Indexes { dictionary: Some(dictionary), pages: Some(pages) };
        Ok(Some(ColumnReaderImpl::new(column.into(), Box::new(pages))))
    }

    /// Replaces the column's rows with the next `rows`.
    pub fn fill(&mut self, column: &mut Column, rows: usize) -> Result<()> {
        let filled = match (column, self.kind) {
            (Column::Numbers(numbers), _) => self.numbers(numbers, rows)?,
            (Column::Texts(texts), Kind::Binary(kind)) => self.texts(texts, kind, rows)?,
            (Column::Texts(texts), _) => {
                texts.codes.resize(rows, 0);
                rows
            }
        };
        if filled == rows { Ok(()) } else { Err(damaged("it has fewer rows than its group")) }
    }

    fn texts(&mut self, texts: &mut Texts, kind: Binary, rows: usize) -> Result<usize> {
        texts.keep(self.lasting);
        let present = self.chunk.column_descr().max_def_level();
        if let Some(indexes) = &mut self.indexes {
            let out = (&mut texts.codes, &mut self.levels, present);
            self.done += read(indexes, rows, out, |code| code.cast_unsigned())?;
            if texts.codes.len() == rows {
                return Ok(rows);
            }
            self.indexes = None;
        }
        self.open_values()?;
        let (mut codes, mut failure) = (std::mem::take(&mut texts.codes), None);
        let mut add = |bytes: &[u8]| {
            let code = texts.add(|text| kind.write(bytes, text));
            code.inspect_err(|cause| failure = Some(*cause)).unwrap_or(0)
        };
        let (left, out) = (rows - codes.len(), (&mut codes, &mut self.levels, present));
        match &mut self.values {
            Some(ColumnReader::ByteArrayColumnReader(r)) => {
                read(r, left, out, |v| add(v.as_bytes()))
            }
            Some(ColumnReader::FixedLenByteArrayColumnReader(r)) => {
                read(r, left, out, |v| add(v.as_bytes()))
            }
            _ => Ok(0),
        }?;
        texts.codes = codes;
        failure.map_or(Ok(texts.codes.len()), |cause| Err(damaged(cause)))
    }

    fn numbers(&mut self, numbers: &mut Numbers, rows: usize) -> Result<usize> {
        self.open_values()?;
        numbers.values.clear();
        let present = self.chunk.column_descr().max_def_level();
        let out = (&mut numbers.values, &mut self.levels, present);
        let filled = match &mut self.values {
            Some(ColumnReader::BoolColumnReader(r)) => read(r, rows, out, |v| (*v).into()),
            Some(ColumnReader::Int32ColumnReader(r)) => read(r, rows, out, |v| (*v).into()),
            Some(ColumnReader::Int64ColumnReader(r)) => read(r, rows, out, |v| *v),
            Some(ColumnReader::Int96ColumnReader(r)) => read(r, rows, out, Int96::to_millis),
            Some(ColumnReader::FloatColumnReader(r)) => read(r, rows, out, |v| v.to_bits().into()),
            Some(ColumnReader::DoubleColumnReader(r)) => {
                read(r, rows, out, |v| v.to_bits().cast_signed())
            }
            _ => Ok(0),
        }?;
        numbers.nulls.clear();
        numbers.nulls.extend(self.levels.iter().map(|level| *level != present));
        numbers.texts = OnceCell::new();
        Ok(filled)
    }

    /// Opens the plain reader, past the rows that came from the dictionary.
    fn open_values(&mut self) -> Result<()> {
        if self.values.is_none() {
            let mut values =
                get_column_reader(self.chunk.column_descr_ptr(), Box::new(self.pages()?));
            if let ColumnReader::ByteArrayColumnReader(reader) = &mut values
                && reader.skip_records(self.done)? != self.done
            {
                return Err(damaged("it has fewer rows than its group"));
            }
            self.values = Some(values);
        }
        Ok(())
    }
}

/// Appends up to `rows` values to `out`, with the default for a null, and says how many. A value is
/// there if its level is `present`; `levels` is left empty if all are.
fn read<T: DataType, V: Default>(
    reader: &mut ColumnReaderImpl<T>,
    rows: usize,
    (out, levels, present): (&mut Vec<V>, &mut Vec<i16>, i16),
    convert: impl FnMut(&T::T) -> V,
) -> Result<usize> {
    let mut values = Vec::with_capacity(rows);
    levels.clear();
    let (rows, ..) = reader.read_records(rows, Some(levels), None, &mut values)?;
    let mut values = values.iter().map(convert);
    if values.len() == rows {
        levels.clear();
        out.extend(values);
    } else {
        let value = |level: &i16| if *level == present { values.next() } else { None };
        out.extend(levels.iter().map(value).map(Option::unwrap_or_default));
    }
    Ok(rows)
}

/// A column's pages with another dictionary, up to the first that does not use it.
struct Indexes {
    dictionary: Option<Page>,
    pages: Option<SerializedPageReader<Shared>>,
}

impl PageReader for Indexes {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        let Some(pages) = self.pages.as_mut().filter(|_| self.dictionary.is_none()) else {
            return Ok(self.dictionary.take());
        };
        let uses_it = |page: &Page| {
            page.is_data_page()
                && matches!(page.encoding(), Encoding::RLE_DICTIONARY | Encoding::PLAIN_DICTIONARY)
        };
        let page = pages.get_next_page()?.filter(uses_it);
        self.pages.take_if(|_| page.is_none());
        Ok(page)
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.pages.as_mut().map_or(Ok(None), PageReader::peek_next_page)
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.get_next_page().map(drop)
    }
}

impl Iterator for Indexes {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}
