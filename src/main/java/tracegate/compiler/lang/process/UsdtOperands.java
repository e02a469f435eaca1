package tracegate.compiler.lang.process;

import static tracegate.arch.known.Architectures.HOST;

import java.util.Optional;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Typed;
import tracegate.compiler.lang.dwarf.Addresses;
import tracegate.target.elf.SymbolIndex;
import tracegate.target.process.LoadedFile;
import tracegate.target.types.Type;

/** Turns the operands in a USDT probe's note, which are in the syntax of the architecture's assembler, into values. */
interface UsdtOperands {
    Pattern SIZED = Pattern.compile("(?:(?<sign>-?)(?<size>[1248]|16)(?<real>f?)@)?(?<operand>.*)", Pattern.DOTALL);

    /** Empty if the operand cannot be read. */
    Optional<Typed> find(String operand, Type type);

    /** Whether the operand is a register for floating point. */
    boolean isVector(String operand);

    /** The operand starts with its size, as in "-4@%eax". */
    default Typed valueOf(String sized) {
        Matcher parts = SIZED.matcher(sized);
        Type type = parts.matches() && parts.group("size") != null ? typeOf(parts) : Type.LONG;
        String operand = parts.group("operand");
        return find(operand, type)
                .orElseGet(() -> new Typed.Unavailable(
                        type,
                        "is in " + operand + ", which "
                                + (isVector(operand) ? "eBPF cannot read" : "the file's symbols do not lead to")));
    }

    private static Type typeOf(Matcher parts) {
        int size = Integer.parseInt(parts.group("size"));
        boolean isSigned = !parts.group("sign").isEmpty();
        if (!parts.group("real").isEmpty()) {
            return new Type.Real(size == Float.BYTES ? "float" : size == Double.BYTES ? "double" : "long double", size);
        }
        return new Type.Int((isSigned ? "s" : "u") + size * Byte.SIZE, size * Byte.SIZE, isSigned);
    }

    static UsdtOperands of(LoadedFile file, SymbolIndex symbols, Addresses addresses, Supplier<Term> threadPointer) {
        return switch (HOST.family()) {
            case X86_64 -> new X86UsdtOperands(file, symbols, addresses, threadPointer);
            case ARM64 -> new Arm64UsdtOperands();
        };
    }
}
