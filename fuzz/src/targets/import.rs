//! The importer, as a dry run. An input that starts with `<` is the rows of a worksheet, and is
//! packed into a workbook: a mutated archive would seldom get past its checksums.

use std::io::{Cursor, Write};

use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

use super::subject::{Subject, User};

const PARTS: [(&str, &str); 5] = [
    (
        "_rels/.rels",
        r#"<Relationships><Relationship Id="r" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument" Target="xl/workbook.xml"/></Relationships>"#,
    ),
    (
        "xl/workbook.xml",
        r#"<workbook xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships"><sheets><sheet name="Items" sheetId="1" r:id="s"/></sheets></workbook>"#,
    ),
    (
        "xl/_rels/workbook.xml.rels",
        r#"<Relationships><Relationship Id="s" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet" Target="worksheets/sheet1.xml"/></Relationships>"#,
    ),
    ("xl/sharedStrings.xml", "<sst><si><t>name</t></si><si><t>Bolts</t></si></sst>"),
    (
        "xl/styles.xml",
        r#"<styleSheet><numFmts><numFmt numFmtId="164" formatCode="00000"/></numFmts><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="22"/><xf numFmtId="164"/><xf numFmtId="46"/></cellXfs></styleSheet>"#,
    ),
];

pub async fn run(subject: &Subject, input: &[u8]) -> bool {
    let path = if input.starts_with(b"username") {
        "/import/User?dry-run=true"
    } else {
        "/import/Item?dry-run=true"
    };
    let file = if input.starts_with(b"<") { workbook(input) } else { input.to_vec() };
    let (status, answer) = subject.send(User::Admin, "POST", path, file).await;
    assert!(matches!(status, 200 | 400 | 413 | 422), "{status} {answer}");
    status == 200
}

fn workbook(rows: &[u8]) -> Vec<u8> {
    let sheet = [b"<worksheet><sheetData>", rows, b"</sheetData></worksheet>"].concat();
    let parts = PARTS.into_iter().map(|(name, text)| (name, text.as_bytes()));
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in parts.chain([("xl/worksheets/sheet1.xml", &sheet[..])]) {
        let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
        archive.start_file(name, stored).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}
