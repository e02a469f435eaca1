package tracegate.target.kernel;

import static tracegate.arch.known.Architectures.HOST;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import tracegate.arch.FunctionCode;
import tracegate.arch.Instruction;
import tracegate.arch.Transfer;
import tracegate.platform.support.Memory;
import tracegate.target.elf.Symbol;

/** A function of the running kernel, seen through the thunks of its mitigations and its static calls. {@code cases} are the targets of each switch's jump. */
record KernelFunctionCode(
        Kernel kernel, Memory memory, long entry, List<Instruction> instructions, Map<Long, List<Long>> cases)
        implements FunctionCode {
    private static final String STATIC_CALL = "__SCT__";

    /** The bytes in which any thunk says where it leads. */
    private static final int THUNK_REACH = 16;

    @Override
    public List<Long> hiddenTargets(Instruction instruction) {
        return kernel.code()
                .labelAt(instruction.address())
                .map(label -> List.of(label.target(), instruction.end()))
                .orElseGet(() -> isInHook(instruction) && kernel.code().jumpsToTrampoline(instruction)
                        ? List.of(instruction.end())
                        : cases.getOrDefault(instruction.address(), List.of()));
    }

    @Override
    public Optional<Transfer> transferOf(Instruction instruction) {
        boolean isEntryHook = isInHook(instruction)
                && (instruction.flow() == Instruction.Flow.CALL || kernel.code().jumpsToTrampoline(instruction));
        return instruction.transfer().filter(_ -> !isEntryHook).map(this::beyondThunk);
    }

    @Override
    public boolean neverReturns(Instruction call) {
        return call.flow() == Instruction.Flow.CALL
                && transferOf(call).orElse(null) instanceof Transfer.Direct(long target)
                && kernel.kallsyms().startingAt(target).stream()
                        .anyMatch(callee -> FATAL.matcher(callee.name()).matches());
    }

    private boolean isInHook(Instruction instruction) {
        return Long.compareUnsigned(instruction.end() - entry, HOST.kernel().entryHookReach()) <= 0;
    }

    private Transfer beyondThunk(Transfer transfer) {
        if (!(transfer instanceof Transfer.Direct(long target))) {
            return transfer;
        }
        List<String> names =
                kernel.kallsyms().startingAt(target).stream().map(Symbol::name).toList();
        Optional<Transfer> thunk = names.stream()
                .flatMap(name -> HOST.kernel().thunkNamed(name).stream())
                .findFirst();
        if (thunk.isPresent()) {
            return thunk.get();
        }
        // A module's veneers and the thunks against indirect target selection are made at run time, and have no name.
        return names.isEmpty() || names.getFirst().startsWith(STATIC_CALL)
                ? HOST.code()
                        .decode(memory.read(target, THUNK_REACH), target)
                        .asThunk()
                        .orElse(transfer)
                : transfer;
    }
}
