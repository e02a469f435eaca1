package tracegate.arch;

import java.nio.ByteBuffer;
import java.util.function.Consumer;
import tracegate.platform.support.Memory;

/** Reads machine code. */
public interface InstructionSet {
    /** The length of the longest instruction. */
    int maxLength();

    /** The bytes that a uprobe's trap takes. */
    int breakpointLength();

    /** Decodes from {@code address}, but keeps only the instructions that end after {@code first}. */
    Disassembly decode(byte[] code, long address, long first);

    default Disassembly decode(byte[] code, long address) {
        return decode(code, address, address);
    }

    /** Decodes a whole function. An instruction that the linker has moved out of the function is read from {@code around}, and put back. */
    default Disassembly decodeFunction(byte[] code, long address, Memory around) {
        return decode(code, address);
    }

    /** Whether it starts with the trap that a probe or a debugger writes over an instruction. */
    boolean startsWithBreakpoint(byte[] code);

    byte[] noOps(int length);

    /** Finds the branches in the code at {@code codeAddress} that lead to the {@code size} bytes from {@code address} on. */
    void forEachBranchInto(long address, long size, ByteBuffer code, long codeAddress, Consumer<FarBranch> action);

    long startOf(FarBranch branch);

    /** What the loader does for a relocation of this ELF type. */
    Relocating relocating(int type);

    enum Relocating {
        /** The loader stores the address of a variable or a function. */
        GLOBAL_DATA,
        /** The loader stores the address of a function, for a stub to jump to. */
        JUMP_SLOT,
        /** The loader stores what an indirect function's resolver returns. */
        INDIRECT,
        OTHER
    }
}
