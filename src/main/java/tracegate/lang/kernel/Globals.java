package tracegate.lang.kernel;

import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import tracegate.btf.BtfTypes;
import tracegate.compiler.ir.Op;
import tracegate.elf.Symbol;
import tracegate.kernel.Kernel;
import tracegate.kernel.PerCpuVariables;
import tracegate.lang.check.Term;
import tracegate.lang.check.Typed;
import tracegate.support.Failure;
import tracegate.types.Type;

/** The kernel's per-CPU variables, which BTF has types for, and its other symbols, which it has none for. */
record Globals(Kernel kernel) {
    Optional<Typed> onThisCpu(String name) {
        return inArea(name, () -> new Term.Given(new Op.KernelArea()));
    }

    Optional<Typed> onCpu(String name, Term cpu) {
        return inArea(name, () -> {
            if (cpu instanceof Term.Constant(long number)) {
                return Term.of(kernel.perCpu().base(Math.clamp(number, -1, Integer.MAX_VALUE)));
            }
            throw new Failure("per_cpu needs a constant for the CPU", "for the CPU of the hit, write just " + name);
        });
    }

    private Optional<Typed> inArea(String name, Supplier<Term> area) {
        return PerCpuVariables.of(kernel.btf()).stream()
                .filter(variable -> variable.name().equals(name))
                .findFirst()
                .map(variable -> new Typed.InMemory(
                        new BtfTypes(kernel.btf()).of(variable.type()),
                        area.get().plus(variable.offset())));
    }

    /** Empty for a name that several symbols have, and for a per-CPU one, whose address is only an offset. */
    Optional<Typed> symbol(String name) {
        List<Symbol> found = kernel.kallsyms().symbols().stream()
                .filter(symbol -> symbol.name().equals(name))
                .toList();
        if (found.size() != 1
                || new PerCpuVariables(kernel.kallsyms())
                        .offsetOf(found.getFirst())
                        .isPresent()) {
            return Optional.empty();
        }
        Term address = Term.of(found.getFirst().address());
        return Optional.of(
                found.getFirst().isText()
                        ? new Typed.InMemory(new Type.Function(), address)
                        : new Typed.Untyped(name, address));
    }
}
