use super::*;

const TEXT: &str = "// café 数\nx ← 1;\n";

#[test]
fn every_encoding_gives_the_same_text() {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    for text in [TEXT.to_owned(), format!("\u{FEFF}{TEXT}"), TEXT.replace('\n', "\r\n")] {
        let little = utf16(&text, u16::to_le_bytes);
        let big = utf16(&text, u16::to_be_bytes);
        for bytes in [text.into_bytes(), little, big] {
            assert_eq!(Source::from_bytes("", &bytes).text(), TEXT, "{bytes:?}");
        }
    }
}

#[test]
fn bytes_that_are_not_utf8_are_latin1() {
    assert_eq!(
        Source::from_bytes("", b"// caf\xE9\nx \xD7 y \xE2\x89\xA4").text(),
        "// café\nx × y ≤"
    );
    assert_eq!(Source::from_bytes("", b"").text(), "");
}

#[test]
fn a_file_past_the_limit_is_refused() {
    let read = |size| Source::from_reader("big", Ok(std::io::repeat(b' ').take(size)), 1 << 20);
    assert_eq!(read(1 << 20).unwrap().text().len(), 1 << 20);
    let error = read(u64::MAX).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
    assert_eq!(error.message(), "big is larger than the limit of 1 MiB");
}

#[test]
fn a_missing_file_or_a_folder_is_an_io_error() {
    let folder = tempfile::tempdir().unwrap();
    for path in [folder.path().join("missing.taut"), folder.path().to_owned()] {
        assert_eq!(Source::read(path).unwrap_err().kind(), ErrorKind::Io);
    }
}

#[test]
fn lines_are_found_wherever_blocks_end() {
    let lines: Vec<String> = (0..900).map(|at| "é".repeat(at * at % 397 * (at % 3))).collect();
    let (source, mut start) = (Source::new("", lines.join("\n")), 0);
    for (line, text) in (1..).zip(&lines) {
        let length = text.chars().count() as u32;
        assert_eq!(source.line(line), text);
        assert_eq!(source.span(start..usize::MAX), Span { file: 0, line, column: 1, length });
        start += text.len() + 1;
    }
    assert_eq!((source.line(0), source.line(901)), ("", ""));
}

#[test]
fn columns_count_characters() {
    let source = Source::new("", format!("é\n{}x≤y\nz", "←".repeat(1000)));
    let at = source.text().find('x').unwrap();
    assert_eq!(source.span(at..usize::MAX), Span { file: 0, line: 2, column: 1001, length: 3 });
    let end = source.text().len();
    assert_eq!(source.span(end..end + 1), Span { file: 0, line: 3, column: 2, length: 0 });
}
