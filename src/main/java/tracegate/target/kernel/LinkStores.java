package tracegate.target.kernel;

import static tracegate.arch.known.Architectures.HOST;

import java.util.Optional;
import java.util.OptionalInt;
import java.util.OptionalLong;
import tracegate.arch.KernelRules;
import tracegate.target.btf.Btf;

/**
 * Where a kernel keeps the link registers that its own walk of a stack leaves out.
 *
 * @param entries the first address of the code that takes an exception in the kernel, and saves its {@code pt_regs}
 * @param recordInRegisters the offset in {@code pt_regs} that the handler's frame record points to
 */
public record LinkStores(
        long entries,
        int entriesSize,
        int recordInRegisters,
        int runContextInTask,
        Optional<Kretprobes> kretprobes,
        Optional<Graph> graph) {
    /** A return probe puts its trampoline in the link register. An entry has the real address, and the frame pointer of that moment. */
    public record Replacement(long trampoline, int returnAddress, int framePointer) {}

    /** The list of a task's {@code kretprobe_instance}s. The offsets in an entry count from its node. */
    public record Kretprobes(Replacement replacement, int listInTask) {}

    /** The shadow stack of ftrace's function graph, which fprobes use too. Its frames are laid out as since Linux 6.11. */
    public record Graph(Replacement replacement, int stackInTask, int topInTask) {}

    /** Empty where a call leaves its return address on the stack. */
    public static Optional<LinkStores> of(Kernel kernel) {
        return HOST.kernel().linkSymbols().flatMap(symbols -> of(kernel.kallsyms(), kernel.btf(), symbols));
    }

    private static Optional<LinkStores> of(Kallsyms kallsyms, Btf btf, KernelRules.LinkSymbols symbols) {
        OptionalLong first = kallsyms.address(symbols.firstEntry());
        OptionalLong end = kallsyms.address(symbols.pastEntries());
        OptionalInt record = btf.memberOffset("pt_regs", symbols.recordMember());
        OptionalInt runContext = btf.memberOffset("task_struct", "bpf_ctx");
        return first.isEmpty() || end.isEmpty() || record.isEmpty() || runContext.isEmpty()
                ? Optional.empty()
                : Optional.of(new LinkStores(
                        first.getAsLong(),
                        Math.toIntExact(end.getAsLong() - first.getAsLong()),
                        record.getAsInt(),
                        runContext.getAsInt(),
                        kretprobesOf(kallsyms.address(symbols.kretprobeTrampoline()), btf),
                        graphOf(kallsyms.address("return_to_handler"), btf)));
    }

    private static Optional<Kretprobes> kretprobesOf(OptionalLong trampoline, Btf btf) {
        OptionalInt list = btf.memberOffset("task_struct", "kretprobe_instances");
        OptionalInt node = btf.memberOffset("kretprobe_instance", "llist");
        OptionalInt address = btf.memberOffset("kretprobe_instance", "ret_addr");
        OptionalInt pointer = btf.memberOffset("kretprobe_instance", "fp");
        return trampoline.isEmpty() || list.isEmpty() || node.isEmpty() || address.isEmpty() || pointer.isEmpty()
                ? Optional.empty()
                : Optional.of(new Kretprobes(
                        new Replacement(
                                trampoline.getAsLong(),
                                address.getAsInt() - node.getAsInt(),
                                pointer.getAsInt() - node.getAsInt()),
                        list.getAsInt()));
    }

    private static Optional<Graph> graphOf(OptionalLong trampoline, Btf btf) {
        OptionalInt stack = btf.memberOffset("task_struct", "ret_stack");
        OptionalInt top = btf.memberOffset("task_struct", "curr_ret_stack");
        OptionalInt address = btf.memberOffset("ftrace_ret_stack", "ret");
        OptionalInt pointer = btf.memberOffset("ftrace_ret_stack", "retp");
        return trampoline.isEmpty() || stack.isEmpty() || top.isEmpty() || address.isEmpty() || pointer.isEmpty()
                ? Optional.empty()
                : Optional.of(new Graph(
                        new Replacement(trampoline.getAsLong(), address.getAsInt(), pointer.getAsInt()),
                        stack.getAsInt(),
                        top.getAsInt()));
    }
}
