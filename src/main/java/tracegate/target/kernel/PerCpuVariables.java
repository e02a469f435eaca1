package tracegate.target.kernel;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.OptionalLong;
import tracegate.target.btf.Btf;
import tracegate.target.btf.BtfKind;
import tracegate.target.btf.BtfType;
import tracegate.target.btf.BtfType.DataSection;
import tracegate.target.elf.Symbol;

/** What BTF and kallsyms say about per-CPU variables. */
public final class PerCpuVariables {
    private final OptionalLong start;
    private final long end;

    /** {@code offset} counts from the start of the per-CPU section of the kernel or module. */
    public record Variable(String name, int type, long offset) {}

    public PerCpuVariables(Kallsyms kallsyms) {
        start = kallsyms.address("__per_cpu_start");
        end = kallsyms.address("__per_cpu_end").orElse(start.orElse(0));
    }

    /** The offset in the per-CPU area, if it is a per-CPU symbol. Those of modules follow the kernel's. */
    public OptionalLong offsetOf(Symbol symbol) {
        if (start.isEmpty()) {
            return OptionalLong.empty();
        }
        long offset = symbol.address() - start.getAsLong();
        long limit = symbol.module().isEmpty() ? end - start.getAsLong() : StandIns.PER_CPU_SIZE;
        return Long.compareUnsigned(offset, limit) < 0 ? OptionalLong.of(offset) : OptionalLong.empty();
    }

    static Optional<DataSection> section(Btf btf) {
        OptionalInt id = btf.find(BtfKind.DATA_SECTION, ".data..percpu");
        return id.orElse(0) >= btf.firstId() && btf.type(id.getAsInt()) instanceof DataSection section
                ? Optional.of(section)
                : Optional.empty();
    }

    public static List<Variable> of(Btf btf) {
        List<Variable> variables = new ArrayList<>();
        for (BtfType.Placement placement :
                section(btf).map(DataSection::placements).orElse(List.of())) {
            if (btf.type(placement.variable()) instanceof BtfType.Variable(String name, int type)) {
                variables.add(new Variable(name, type, Integer.toUnsignedLong(placement.offset())));
            }
        }
        return variables;
    }
}
