//! What `echo` and `printf` print. That matters where it is piped into a shell, or written to a script.

use super::escapes::without_c_escapes;
use crate::scripts::traced::Traced;

pub(super) fn output_of_echo(operands: Vec<Traced>) -> Traced {
    let is_option = |operand: &&Traced| matches!(&*operand.text, "-e" | "-n" | "-ne" | "-en");
    let (options, words) = operands.split_at(operands.iter().take_while(is_option).count());
    let mut output = Traced::default();
    for (position, word) in words.iter().enumerate() {
        if position > 0 {
            output.put_separator(" ");
        }
        output.append(word);
    }
    if options.iter().any(|option| option.text.contains('e')) { without_c_escapes(&output) } else { output }
}

/// Each `%s` of the format gives the next operand, and any other conversion gives a hole.
pub(super) fn output_of_printf(operands: Vec<Traced>) -> Option<Traced> {
    let mut operands = operands.into_iter().skip_while(|operand| operand.text == "--").peekable();
    let format = without_c_escapes(&operands.next().filter(|format| format.text != "-v")?);
    let mut output = Traced::default();
    loop {
        let mut done: usize = 0;
        let mut has_taken_an_operand = false;
        while let Some(distance) = format.text[done..].find('%') {
            let start = done + distance;
            output.copy(&format, done..start);
            let letter = format.text[start + 1..].find(|it: char| it.is_ascii_alphabetic() || it == '%');
            done = letter.map_or(format.text.len(), |distance| start + distance + 2);
            match &format.text[start..done] {
                "%%" => output.copy(&format, start..start + 1),
                conversion => {
                    let operand = operands.next().unwrap_or_default();
                    has_taken_an_operand = true;
                    if conversion == "%s" { output.append(&operand) } else { output.put_hole(&format, start..done) }
                }
            }
        }
        output.copy(&format, done..format.text.len());
        // The format is used again while there are operands left.
        if !has_taken_an_operand || operands.peek().is_none() {
            return Some(output);
        }
    }
}
