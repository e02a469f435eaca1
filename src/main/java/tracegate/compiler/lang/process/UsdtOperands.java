package tracegate.compiler.lang.process;

import static tracegate.arch.known.Architectures.HOST;

import java.util.function.Supplier;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Typed;
import tracegate.compiler.lang.dwarf.Addresses;
import tracegate.target.elf.SymbolIndex;
import tracegate.target.process.LoadedFile;

/** Turns the operands in a USDT probe's note, which are in the syntax of the architecture's assembler, into values. */
interface UsdtOperands {
    /** The operand starts with its size, as in "-4@%eax". */
    Typed valueOf(String sized);

    static UsdtOperands of(LoadedFile file, SymbolIndex symbols, Addresses addresses, Supplier<Term> threadPointer) {
        return switch (HOST.family()) {
            case X86_64 -> new X86UsdtOperands(file, symbols, addresses, threadPointer);
        };
    }
}
