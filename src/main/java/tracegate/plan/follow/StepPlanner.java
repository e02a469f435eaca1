package tracegate.plan.follow;

import static java.util.stream.Collectors.toSet;
import static tracegate.arch.known.Architectures.HOST;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.stream.Stream;
import tracegate.arch.FlowGraph;
import tracegate.arch.FunctionCode;
import tracegate.arch.Instruction;
import tracegate.arch.Transfer;
import tracegate.compiler.backend.Script;
import tracegate.compiler.lang.check.Collector;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Vocabulary;
import tracegate.plan.request.Following;
import tracegate.platform.support.Failure;
import tracegate.target.dwarf.SourceRow;
import tracegate.target.elf.Symbol;

/** Chooses the steps in a function, and in those that it calls. */
final class StepPlanner {

    private final Subject subject;
    private final Vocabulary names;
    private final Budget budget;
    private final Map<List<Object>, Body> callees = new HashMap<>();
    private final Map<Following, PointedFunctions> pointed = new LinkedHashMap<>();
    private final List<Body> bodies = new ArrayList<>();

    /** {@code names} are those at the entry of the outermost function. */
    StepPlanner(Subject subject, Vocabulary names, Budget budget) {
        this.subject = subject;
        this.names = names;
        this.budget = budget;
    }

    /** The function's own body comes first. */
    List<Body> plan(FunctionCode function, Following following) {
        add(function, following, Optional.empty());
        return List.copyOf(bodies);
    }

    /** The bodies of the functions that indirect calls have led to since the last time, and of their callees, as far as the limit of probes allows. */
    List<Body> planPointed() {
        int known = bodies.size();
        for (PointedFunctions functions : List.copyOf(pointed.values())) {
            for (long target : functions.takeFresh()) {
                int before = bodies.size();
                try {
                    subject.functionAt(target)
                            .filter(_ -> subject.space().takesProbes(target))
                            .ifPresent(code ->
                                    functions.add(add(code, functions.following(), Optional.of(functions.calls()))));
                } catch (Failure _) {
                    // The call stays marked as not followed.
                    List<Body> unfinished = bodies.subList(before, bodies.size());
                    callees.values().removeAll(unfinished);
                    unfinished.clear();
                }
            }
        }
        return List.copyOf(bodies.subList(known, bodies.size()));
    }

    /** The outermost function is closed by its return, and the others at their own last instructions. */
    private Body add(FunctionCode function, Following following, Optional<OpenCalls> shared) {
        boolean closesItself = !bodies.isEmpty();
        List<SourceRow> rows = following.lines() ? subject.rowsOf(function.entry()) : List.of();
        FlowGraph graph =
                new FlowGraph(function, rows.stream().map(SourceRow::address).toList());
        Body body = new Body(graph, shared.orElseGet(() -> budget.newCalls(names)), following);
        bodies.add(body);
        if (closesItself && shared.isEmpty()) {
            callees.put(List.of(function.entry(), following), body);
        }
        LineStarts lines = new LineStarts(subject, graph, rows);
        Map<Long, Transfer> calls = new HashMap<>();
        graph.instructions()
                .forEach(each -> graph.callAt(each)
                        .filter(transfer -> following.depth() > 0 || isOwnTail(transfer, function))
                        .ifPresent(transfer -> calls.put(each.address(), transfer)));
        Set<Long> returns = calls.keySet().stream()
                .map(graph::at)
                .filter(Instruction::isCall)
                .map(Instruction::end)
                .collect(toSet());
        List<Instruction> chosen = graph.instructions().stream()
                .filter(each -> calls.containsKey(each.address())
                        || returns.contains(each.address())
                        || (closesItself && graph.isExit(each))
                        || (following.lines() && lines.hasAny(each)))
                .toList();
        budget.spend(
                chosen.size(),
                "following "
                        + subject.space().describe(bodies.getFirst().graph().entry()),
                "lower the depth of --calls, or follow fewer or smaller functions");
        for (Instruction each : chosen) {
            Kept kept = new Kept(new Collector(names, 1));
            if (returns.contains(each.address())) {
                keepResult(kept);
            }
            body.add(stepAt(
                    each,
                    body,
                    following.lines() ? lines.at(each, kept) : List.of(),
                    Optional.ofNullable(calls.get(each.address()))
                            .map(transfer -> callSite(each, transfer, function, following)),
                    kept));
        }
        return body;
    }

    private void keepResult(Kept kept) {
        kept.word(Term.Given.register(HOST.calls().result()));
        if (!subject.isKernel()) {
            kept.word(Step.HAS_RETURNED);
        }
    }

    private Step stepAt(
            Instruction instruction, Body body, List<Step.LineStart> lines, Optional<Step.CallSite> call, Kept kept) {
        boolean isLast = !body.equals(bodies.getFirst()) && body.graph().isSureExit(instruction);
        Term value = isLast ? OpenCalls.CLOSED : OpenCalls.STEPPED;
        kept.word(value);
        call.ifPresent(site -> keepCall(site, value, kept));
        if (call.isPresent() && instruction.flow() == Instruction.Flow.CONDITIONAL_JUMP) {
            kept.word(Term.Given.register(instruction.jumpTest().register()));
        }
        Optional<Script> script = body.graph()
                .anchorAt(instruction.address())
                .map(OpenCalls::placeOf)
                .map(place -> isLast ? body.calls().close(place) : body.calls().step(place))
                .map(kept::stepIf);
        return new Step(instruction.address(), lines, call, kept, value, script, isLast);
    }

    /** The registers get their types only when the call is shown, since a pointer may lead anywhere. */
    private void keepCall(Step.CallSite site, Term value, Kept kept) {
        Stream.concat(
                        HOST.calls().arguments().stream(),
                        HOST.calls().moreGoArguments().stream().filter(_ -> !subject.isKernel()))
                .forEach(register -> kept.word(Term.Given.register(register)));
        if (site.transfer() instanceof Transfer.Indirect pointer) {
            kept.word(Step.CallSite.targetOf(pointer))
                    .word(Term.Given.register(HOST.registers().programCounter()))
                    .word(Term.Given.ids());
        }
        Term place = Term.Given.register(HOST.registers().stackPointer())
                .plus(site.returnsTo().isPresent() ? -HOST.calls().pushedByCall() : 0);
        site.body()
                .map(Body::calls)
                .or(() -> site.pointed().map(PointedFunctions::calls))
                .ifPresent(calls -> kept.perform(calls.open(place, OpenCalls.valueAfter(value))));
    }

    private Step.CallSite callSite(
            Instruction instruction, Transfer transfer, FunctionCode caller, Following following) {
        // A conditional jump would open a call that may not be made.
        boolean isSure = instruction.flow() != Instruction.Flow.CONDITIONAL_JUMP;
        Following inner = isOwnTail(transfer, caller) ? following : new Following(false, following.depth() - 1);
        Optional<Body> body = transfer instanceof Transfer.Direct(long target) && inner.isAny() && isSure
                ? calleeAt(target, inner)
                : Optional.empty();
        return new Step.CallSite(
                transfer,
                instruction.isCall() ? OptionalLong.of(instruction.end()) : OptionalLong.empty(),
                body,
                Optional.of(inner)
                        .filter(_ -> transfer instanceof Transfer.Indirect && inner.isAny() && isSure)
                        .map(_ -> pointed.computeIfAbsent(
                                inner, _ -> new PointedFunctions(budget.newCalls(names), inner))),
                inner.isAny() && body.isEmpty());
    }

    private Optional<Body> calleeAt(long address, Following following) {
        Body known = callees.get(List.of(address, following));
        return known != null
                ? Optional.of(known)
                : subject.functionAt(address)
                        .filter(_ -> subject.space().takesProbes(address))
                        .map(code -> add(code, following, Optional.empty()));
    }

    /** gcc may make a function of another's tail, which is still the same function in the source. */
    private boolean isOwnTail(Transfer transfer, FunctionCode caller) {
        Optional<Symbol> own =
                subject.space().functionContaining(caller.entry()).filter(head -> !head.isSplitTail());
        return transfer instanceof Transfer.Direct(long target)
                && subject.space()
                        .functionContaining(target)
                        .filter(tail -> tail.isSplitTail()
                                && own.map(Symbol::sourceName).equals(Optional.of(tail.sourceName())))
                        .isPresent();
    }
}
