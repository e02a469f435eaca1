package tracegate.compiler.lang.process;

import java.math.BigInteger;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tracegate.arch.arm64.Arm64;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Typed;
import tracegate.platform.bpf.AluOp;
import tracegate.target.types.Type;

/** Reads operands such as "x1", "-5", "[sp, 12]" and "[x0, w1, sxtw 2]". */
record Arm64UsdtOperands() implements UsdtOperands {
    private static final String NUMBER = "#?-?(?:0x\\p{XDigit}+|\\d+)";
    private static final Pattern MEMORY = Pattern.compile(
            "\\[(?<base>\\w+)(?:, *(?<offset>[-#\\w]+)(?:, *(?<extension>lsl|[su]xt[wx]) *#?(?<shift>[0-4])?)?)?]");

    @Override
    public boolean isVector(String operand) {
        return operand.matches("[vqdsh]\\d+");
    }

    @Override
    public Optional<Typed> find(String operand, Type type) {
        Matcher parts = MEMORY.matcher(operand);
        return parts.matches()
                ? word(parts.group("base"))
                        .flatMap(base ->
                                offset(parts).map(offset -> new Typed.InMemory(type, base.alu(AluOp.ADD, offset))))
                : word(operand).map(word -> new Typed.InWord(type, word, 0));
    }

    private static Optional<Term> offset(Matcher parts) {
        String extension = Objects.requireNonNullElse(parts.group("extension"), "lsl");
        Term shift = Term.of(Long.parseLong(Objects.requireNonNullElse(parts.group("shift"), "0")));
        return word(Objects.requireNonNullElse(parts.group("offset"), "0"))
                .map(index -> (extension.endsWith("w") ? index.extend(Integer.SIZE, extension.startsWith("s")) : index)
                        .alu(AluOp.LSH, shift));
    }

    private static Optional<Term> word(String text) {
        if (text.matches(NUMBER)) {
            return Optional.of(
                    Term.of(new BigInteger(text.replaceAll("#|0x", ""), text.contains("0x") ? 16 : 10).longValue()));
        }
        return text.matches("[xw]zr")
                ? Optional.of(Term.of(0))
                : Arm64.ARCHITECTURE
                        .registers()
                        .named(text.replaceFirst("^w", "x"))
                        .map(Term.Given::register);
    }
}
