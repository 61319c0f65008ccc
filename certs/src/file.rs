//! Whole files: the binary form with its magic number, and the JSON form.

use std::fmt;
use std::io::{self, Write};

use bincode::config::standard;
use serde::{Deserialize, Deserializer, Serialize, de};

use crate::Certificate;

const MAGIC: &[u8] = b"\x89QMC\r\n\x1a\n";
const VERSION: u32 = 1;

/// Why some bytes are not a certificate.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DecodeError(String);

impl fmt::Display for DecodeError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for DecodeError {}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Versioned<C> {
    #[serde(deserialize_with = "known_version")]
    version: u32,
    certificate: C,
}

fn known_version<'de, D: Deserializer<'de>>(input: D) -> Result<u32, D::Error> {
    match u32::deserialize(input)? {
        VERSION => Ok(VERSION),
        other => Err(de::Error::custom(format!("format version {other} is unknown"))),
    }
}

impl Certificate {
    /// Writes the binary form. The output is buffered here.
    pub fn write_binary(&self, output: impl Write) -> io::Result<()> {
        let mut output = io::BufWriter::with_capacity(1 << 16, output);
        output.write_all(MAGIC)?;
        let file = Versioned { version: VERSION, certificate: self };
        match bincode::serde::encode_into_std_write(file, &mut output, standard()) {
            Ok(_) => output.flush(),
            Err(bincode::error::EncodeError::Io { inner, .. }) => Err(inner),
            Err(other) => Err(io::Error::other(other)),
        }
    }

    /// Writes the JSON form, on one line. The output is buffered here.
    pub fn write_json(&self, output: impl Write) -> io::Result<()> {
        let mut output = io::BufWriter::with_capacity(1 << 16, output);
        serde_json::to_writer(&mut output, &Versioned { version: VERSION, certificate: self })?;
        output.write_all(b"\n")?;
        output.flush()
    }

    /// Reads either form, told apart by content. Memory grows with the bytes read, never with a length
    /// that the file states.
    pub fn from_bytes(bytes: &[u8]) -> Result<Certificate, DecodeError> {
        use bincode::error::DecodeError::{OtherString, UnexpectedEnd};
        let file: Result<Versioned<Certificate>, String> = if let Some(body) = bytes.strip_prefix(MAGIC) {
            match bincode::serde::borrow_decode_from_slice(body, standard()) {
                Ok((file, read)) if read == body.len() => Ok(file),
                Ok((_, read)) => Err(format!("{} trailing bytes follow the certificate", body.len() - read)),
                Err(UnexpectedEnd { .. }) => Err("the file is truncated, or a length in it is wrong".into()),
                Err(OtherString(message)) => Err(message),
                Err(other) => Err(format!("the file is damaged: {other}")),
            }
        } else if bytes.trim_ascii_start().starts_with(b"{") {
            serde_json::from_slice(bytes).map_err(|error| error.to_string())
        } else {
            Err("not a certificate: it starts with neither the magic number nor `{`".into())
        };
        // Messages quote the file, which must not get to control a terminal.
        file.map(|file| file.certificate).map_err(|text| DecodeError(text.replace(char::is_control, "?")))
    }
}
