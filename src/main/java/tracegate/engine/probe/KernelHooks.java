package tracegate.engine.probe;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.Supplier;
import tracegate.engine.hook.CodeHooks;
import tracegate.engine.hook.Hook;
import tracegate.engine.hook.HookRequest;
import tracegate.engine.hook.Inlining;
import tracegate.engine.hook.ManyFunctions;
import tracegate.engine.hook.Watchpoint;
import tracegate.engine.host.Host;
import tracegate.target.space.KernelSpace;

/** {@code hasDwarf} tells by a module's name, or "" for the kernel, whether inlined copies could be found there. */
public record KernelHooks(Host host, KernelSpace space, Predicate<String> hasDwarf) implements Hooks {
    @Override
    public List<Supplier<Hook>> atInstruction(HookRequest request) {
        return new CodeHooks(host).hooksFor(request);
    }

    @Override
    public Hook watching(Watchpoint watchpoint) {
        return watchpoint.inKernel(host);
    }

    @Override
    public boolean canShareHook(HookRequest request, int matches) {
        return space.functionContaining(request.address()).isPresent()
                && new ManyFunctions(host).suits(request, matches);
    }

    @Override
    public Optional<Hook> hookForAll(Map<Long, Integer> probes) {
        return Optional.of(new ManyFunctions(host).hookFor(probes));
    }

    @Override
    public List<String> causesOfSilence(long address, Optional<String> name, Set<Long> probed) {
        return space.functionContaining(address)
                .filter(function -> function.address() == address && !hasDwarf.test(function.module()))
                .map(function -> Inlining.signsOf(
                        function,
                        !space.branchesTo(function).isEmpty(),
                        host.kernel().kallsyms().symbols().stream()
                                .filter(other -> other.module().equals(function.module())),
                        host.kernel().remedyForDwarf()))
                .orElse(List.of());
    }
}
