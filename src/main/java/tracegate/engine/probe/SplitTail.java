package tracegate.engine.probe;

import static tracegate.arch.known.Architectures.HOST;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.LongFunction;
import java.util.function.LongPredicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import tracegate.arch.FarBranch;
import tracegate.arch.Register;
import tracegate.compiler.backend.HookContext;
import tracegate.compiler.backend.RegisterSource;
import tracegate.engine.hook.Contexts;
import tracegate.engine.hook.Hook;
import tracegate.engine.hook.HookRequest;
import tracegate.platform.bpf.Link;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Text;
import tracegate.target.elf.Symbol;
import tracegate.target.space.CodeSpace;

/**
 * gcc may split a function into a head, which it inlines, and a tail named {@code .part.N}. GDB gives the function a
 * location in each, so one call would be two hits. The tail's must count only the calls that no head has counted.
 *
 * @param isCounted whether the code at an address has a location of the same tracepoint before it enters the tail
 */
public record SplitTail(Symbol tail, LongPredicate isCounted) {
    private static final int MAX_PROLOGUE = 16;

    /**
     * Empty unless the location is in the tail of the function that the tracepoint names.
     *
     * @param others the tracepoint's other locations; empty if they are not known yet
     */
    public static Optional<SplitTail> at(long address, String name, Optional<List<Long>> others, CodeSpace space) {
        if (others.filter(List::isEmpty).isPresent()) {
            return Optional.empty();
        }
        return space.functionContaining(address)
                .filter(symbol -> symbol.isSplitTail() && isNamed(symbol, name) && isEntryOf(symbol, address, others))
                .map(tail -> new SplitTail(
                        tail, others.map(heads -> inFunctionOf(heads, space)).orElse(_ -> true)));
    }

    /** A recursive function has heads inside its tail too. GDB may put the tail's own location after a prologue. */
    private static boolean isEntryOf(Symbol tail, long address, Optional<List<Long>> others) {
        return address - tail.address() < MAX_PROLOGUE
                && others.orElse(List.of()).stream().noneMatch(other -> tail.contains(other) && other - address < 0);
    }

    private static boolean isNamed(Symbol symbol, String name) {
        return symbol.sourceName().equals(name)
                || (symbol.name().startsWith("_Z") && symbol.name().contains(name.length() + name));
    }

    private static LongPredicate inFunctionOf(List<Long> heads, CodeSpace space) {
        LongFunction<Optional<String>> nameAt =
                address -> space.functionContaining(address).map(Symbol::wholeName);
        Set<Optional<String>> functions = heads.stream().map(nameAt::apply).collect(Collectors.toSet());
        return address -> functions.contains(nameAt.apply(address));
    }

    /** The hooks to use in place of the hooks at the tail itself. */
    List<Supplier<Hook>> hooksFor(HookRequest request, CodeSpace space, Hooks inSpace) {
        List<Supplier<Hook>> inTail = inSpace.atInstruction(request);
        List<FarBranch> all = space.branchesTo(tail);
        List<FarBranch> uncounted = all.stream()
                .filter(branch -> !isCounted.test(HOST.code().startOf(branch)))
                .toList();
        if (uncounted.isEmpty()) {
            return inTail.stream()
                    .<Supplier<Hook>>map(hook -> () -> unattached(hook.get()))
                    .toList();
        }
        if (uncounted.size() == all.size()) {
            return inTail;
        }
        List<Supplier<Hook>> hooks = new ArrayList<>();
        if (canBeSeenFrom(uncounted, request)) {
            hooks.add(() -> atBranches(uncounted, request, inSpace));
        }
        inTail.forEach(hook -> hooks.add(
                () -> hook.get().warning("some calls are hits twice: where they start, and again in " + tail.name())));
        return hooks;
    }

    /** The one register that a call changes. */
    private static Register changedByCall() {
        return HOST.calls().link().orElse(HOST.registers().stackPointer());
    }

    private boolean canBeSeenFrom(List<FarBranch> branches, HookRequest request) {
        return request.address() == tail.address()
                && !request.onReturn()
                && !request.registers().contains(changedByCall())
                && branches.stream().noneMatch(branch -> branch.kind() == FarBranch.Kind.CONDITIONAL_JUMP);
    }

    private Hook unattached(Hook hook) {
        return new Hook(
                "no probe in " + tail.name() + ", whose calls the other locations see",
                hook.kind(),
                hook.context(),
                true,
                false,
                _ -> List.of());
    }

    private Hook atBranches(List<FarBranch> branches, HookRequest request, Hooks inSpace) {
        List<Hook> each = branches.stream()
                .map(branch -> inSpace.atInstruction(request.at(HOST.code().startOf(branch)))
                        .getFirst()
                        .get())
                .toList();
        Hook first = each.getFirst();
        if (each.stream().anyMatch(hook -> !hook.kind().equals(first.kind()))) {
            throw new Failure(
                    "the calls of " + tail.name() + " take different kinds of probe", "trace them one by one");
        }
        if (request.registers().contains(HOST.registers().programCounter())
                && !(first.context().registers().get(HOST.registers().programCounter())
                        instanceof RegisterSource.Always)) {
            throw new Failure("the calls of " + tail.name() + " do not tell where its file is loaded", "use no global");
        }
        Map<Register, RegisterSource> registers = Contexts.ptRegs(request.address(), first.kind());
        registers.remove(changedByCall());
        HookContext context = first.context();
        return new Hook(
                Text.count(each.size(), "probe") + " on calls of " + tail.name(),
                first.kind(),
                new HookContext(registers, context.directReads(), context.setting(), context.result()),
                first.countsSkips(),
                false,
                program -> Link.atEach(each, hook -> hook.attacher().apply(program)));
    }
}
