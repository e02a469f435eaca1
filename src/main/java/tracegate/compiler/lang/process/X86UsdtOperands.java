package tracegate.compiler.lang.process;

import static tracegate.arch.known.Architectures.HOST;

import java.math.BigInteger;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Typed;
import tracegate.compiler.lang.dwarf.Addresses;
import tracegate.platform.bpf.AluOp;
import tracegate.target.elf.Symbol;
import tracegate.target.elf.SymbolIndex;
import tracegate.target.process.LoadedFile;
import tracegate.target.types.Type;

/**
 * Reads operands in AT&amp;T syntax.
 *
 * @param threadPointer what %fs stands for
 */
record X86UsdtOperands(LoadedFile file, SymbolIndex symbols, Addresses addresses, Supplier<Term> threadPointer)
        implements UsdtOperands {
    private static final Pattern MEMORY = Pattern.compile(
            "(?<segment>%fs:)?(?<sum>[^%(\\[ ]*)(?:\\((?<base>%\\w+)?(?:, *(?<index>%\\w+)(?:, *(?<scale>[1248]))?)?\\))?");
    private static final Pattern ADDEND = Pattern.compile("(?<sign>[-+]?)(?<word>[^-+]+)");
    private static final Pattern NUMBER = Pattern.compile("0[xX]\\p{XDigit}+|\\d+");
    private static final String THREAD_LOCAL = "(?i)(.*)@tpoff";

    @Override
    public boolean isVector(String operand) {
        return operand.matches("%([xyz]?mm|st).*");
    }

    @Override
    public Optional<Typed> find(String operand, Type type) {
        if (operand.matches("%\\w+")) {
            return register(operand)
                    .map(word -> new Typed.InWord(type, word, operand.matches("%[a-d]h") ? Byte.SIZE : 0));
        }
        return operand.startsWith("$")
                ? sum(operand.substring(1)).map(value -> new Typed.InWord(type, value, 0))
                : address(operand).map(address -> new Typed.InMemory(type, address));
    }

    private Optional<Term> address(String operand) {
        Matcher parts = MEMORY.matcher(operand);
        if (!parts.matches()) {
            return Optional.empty();
        }
        Optional<Term> address = sum(parts.group("sum"));
        // Beside %rip, a symbol stands for its own address.
        if (parts.group("base") != null && !parts.group("base").equals("%rip")) {
            address = added(address, register(parts.group("base")));
        }
        if (parts.group("index") != null) {
            Term scale = Term.of(parts.group("scale") == null ? 1 : Long.parseLong(parts.group("scale")));
            address = added(address, register(parts.group("index")).map(index -> index.alu(AluOp.MUL, scale)));
        }
        return parts.group("segment") == null ? address : added(address, Optional.of(threadPointer.get()));
    }

    private Optional<Term> sum(String text) {
        Optional<Term> sum = Optional.of(Term.of(0));
        for (Matcher addend = ADDEND.matcher(text); addend.find(); ) {
            boolean isNegative = addend.group("sign").equals("-");
            sum = added(
                    sum,
                    word(addend.group("word"))
                            .map(value -> isNegative ? Term.of(0).alu(AluOp.SUB, value) : value));
        }
        return sum;
    }

    private Optional<Term> word(String word) {
        if (NUMBER.matcher(word).matches()) {
            boolean isHex = word.matches("0[xX].*");
            return Optional.of(Term.of(new BigInteger(word.substring(isHex ? 2 : 0), isHex ? 16 : 10).longValue()));
        }
        if (word.matches(THREAD_LOCAL)) {
            String name = word.replaceFirst(THREAD_LOCAL, "$1");
            return onlyAddress(file.elf()
                            .threadLocals()
                            .filter(symbol -> symbol.name().equals(name)))
                    .map(Term::of);
        }
        return onlyAddress(symbols.named(word)).map(addresses::at);
    }

    /** Two units may each have a static variable of the name, and the note does not say whose it means. */
    private static Optional<Long> onlyAddress(Stream<Symbol> namesakes) {
        List<Long> all = namesakes.map(Symbol::address).distinct().toList();
        return all.size() == 1 ? Optional.of(all.getFirst()) : Optional.empty();
    }

    private static Optional<Term> added(Optional<Term> left, Optional<Term> right) {
        return left.flatMap(first -> right.map(second -> first.alu(AluOp.ADD, second)));
    }

    /** The whole register, although the operand may name a part of it, such as %r8d, %sil or %ah. */
    private static Optional<Term> register(String name) {
        String whole = name.replaceFirst("^%(r\\d+)[dwb]?$", "$1")
                .replaceFirst("^%[re]?([a-d])[xlh]$", "r$1x")
                .replaceFirst("^%[re]?([sd]i|[sb]p)l?$", "r$1");
        return HOST.registers().named(whole).map(Term.Given::register);
    }
}
