package tracegate.target.kernel;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.OptionalLong;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Memory;

/** The kernel's and its modules' lists of the branches that static keys switch. */
final class JumpTables {
    /** struct jump_entry: s32 code, s32 target, long key, each relative to its own address. */
    private static final int ENTRY_SIZE = 16;

    private static final int TAKEN_WHILE_DISABLED = 1;
    private static final int IN_INIT_TEXT = 2;
    private static final int MAX_TABLE_SIZE = 64 << 20;

    private final Kernel kernel;
    private final Memory memory;
    private final List<Jump> jumps = new ArrayList<>();
    private final Map<Long, JumpLabel> labels = new HashMap<>();

    /** While {@code key} is enabled, the instruction at {@code label} jumps to {@code target}. */
    record Jump(long label, long target, long key) {}

    private JumpTables(Kernel kernel, Memory memory) {
        this.kernel = kernel;
        this.memory = memory;
    }

    static List<Jump> read(Kernel kernel, Memory memory) {
        return of(kernel, memory).jumps;
    }

    /** All jump labels by their addresses, whichever way they are switched now. */
    static Map<Long, JumpLabel> labels(Kernel kernel, Memory memory) {
        return of(kernel, memory).labels;
    }

    private static JumpTables of(Kernel kernel, Memory memory) {
        JumpTables tables = new JumpTables(kernel, memory);
        long start = tables.bound("__start___jump_table");
        tables.addTable("the kernel", start, tables.bound("__stop___jump_table") - start);
        kernel.system().modules().forEach(module -> tables.addModule(module.name()));
        return tables;
    }

    private long bound(String symbol) {
        return kernel.kallsyms()
                .address(symbol)
                .orElseThrow(() -> new Failure(
                        "cannot find the call sites of events: kallsyms does not list " + symbol,
                        "trace the event as a whole, or use a kernel built with CONFIG_JUMP_LABEL"));
    }

    private void addModule(String name) {
        OptionalLong module = kernel.system().sectionAddress(name, ".gnu.linkonce.this_module");
        OptionalInt entries = kernel.btf().memberOffset("module", "jump_entries");
        OptionalInt count = kernel.btf().memberOffset("module", "num_jump_entries");
        if (module.isPresent() && entries.isPresent() && count.isPresent()) {
            String owner = "module " + name;
            long table = bytes(owner, module.getAsLong() + entries.getAsInt(), Long.BYTES)
                    .getLong();
            long length = bytes(owner, module.getAsLong() + count.getAsInt(), Integer.BYTES)
                    .getInt();
            addTable(owner, table, length * ENTRY_SIZE);
        }
    }

    private void addTable(String owner, long start, long size) {
        if (size == 0) {
            return;
        }
        ByteBuffer table = bytes(owner, start, size);
        for (int at = 0; at + ENTRY_SIZE <= size; at += ENTRY_SIZE) {
            long entry = start + at;
            long key = table.getLong(at + 8);
            long target = entry + 4 + table.getInt(at + 4);
            labels.put(
                    entry + table.getInt(at),
                    new JumpLabel(
                            target,
                            entry + 8 + (key & ~(TAKEN_WHILE_DISABLED | IN_INIT_TEXT)),
                            (key & TAKEN_WHILE_DISABLED) == 0));
            if ((key & (TAKEN_WHILE_DISABLED | IN_INIT_TEXT)) == 0) {
                jumps.add(new Jump(entry + table.getInt(at), target, entry + 8 + key));
            }
        }
    }

    private ByteBuffer bytes(String owner, long address, long size) {
        byte[] bytes = size < 0 || size > MAX_TABLE_SIZE ? new byte[0] : memory.read(address, (int) size);
        if (bytes.length != size) {
            throw new Failure(
                    "cannot read the jump table of " + owner + " at 0x" + Long.toHexString(address),
                    "run as root, and try again if a module was being unloaded");
        }
        return ByteBuffer.wrap(bytes).order(LITTLE_ENDIAN);
    }
}
