package tracegate.target.kernel;

import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tracegate.arch.x86.Disassembly;
import tracegate.arch.x86.FunctionCode;
import tracegate.arch.x86.Instruction;
import tracegate.arch.x86.Register;
import tracegate.arch.x86.Transfer;
import tracegate.platform.support.Memory;
import tracegate.target.elf.Symbol;

/** A function of the running kernel, seen through the thunks of its mitigations and its static calls. */
record KernelFunctionCode(Kernel kernel, Memory memory, long entry, List<Instruction> instructions)
        implements FunctionCode {
    private static final Pattern INDIRECT_THUNK = Pattern.compile("__x86_indirect_\\w*thunk_(r\\w+)");
    private static final Pattern RETURN_THUNK = Pattern.compile("\\w+_return_thunk|__static_call_return");
    private static final String STATIC_CALL = "__SCT__";

    /** Past an endbr64, which may come first. */
    private static final int ENTRY_HOOK_REACH = 4;

    @Override
    public List<Long> hiddenTargets(Instruction instruction) {
        return kernel.code()
                .labelAt(instruction.address())
                .map(label -> List.of(label.target(), instruction.end()))
                .orElse(List.of());
    }

    @Override
    public Optional<Transfer> transferOf(Instruction instruction) {
        boolean isEntryHook =
                instruction.isCall() && Long.compareUnsigned(instruction.address() - entry, ENTRY_HOOK_REACH) <= 0;
        return instruction.transfer().filter(_ -> !isEntryHook).map(this::beyondThunk);
    }

    private Transfer beyondThunk(Transfer transfer) {
        if (!(transfer instanceof Transfer.Direct(long target))) {
            return transfer;
        }
        List<String> names =
                kernel.kallsyms().startingAt(target).stream().map(Symbol::name).toList();
        for (String name : names) {
            Matcher thunk = INDIRECT_THUNK.matcher(name);
            if (thunk.matches()) {
                return Transfer.Indirect.through(Register.valueOf(thunk.group(1).toUpperCase(Locale.ROOT)));
            }
            if (RETURN_THUNK.matcher(name).matches()) {
                return new Transfer.Return();
            }
        }
        // The thunks against indirect target selection are made at boot, and have no name.
        return names.isEmpty() || names.getFirst().startsWith(STATIC_CALL)
                ? Disassembly.of(memory.read(target, Instruction.MAX_LENGTH), target).instructions().stream()
                        .limit(1)
                        .filter(first -> first.isValid() && !first.isCall())
                        .flatMap(first -> first.transfer().stream())
                        .findFirst()
                        .orElse(transfer)
                : transfer;
    }
}
