package tracegate.plan.follow;

import static tracegate.arch.known.Architectures.HOST;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.Stream;
import tracegate.arch.JumpTest;
import tracegate.arch.Transfer;
import tracegate.result.values.Trail;

/** One call, as far as its frames have come. It is the outermost call of a trail, or a call that was made inside that. */
final class Activation {
    private final FollowedCall whole;
    private final Callees.Callee callee;
    private final Optional<Step.CallSite> site;
    private final Optional<Body> body;
    private final Optional<Kept.Values> arguments;
    private final long began;
    private final List<Activation> calls = new ArrayList<>();
    private Optional<Activation> pending = Optional.empty();
    private Optional<Step> last = Optional.empty();
    private Optional<Trail.End> end = Optional.empty();
    private int stepsLeft = OpenCalls.STEPS;

    /** The outermost. */
    Activation(FollowedCall whole, Body body, long began) {
        this.whole = whole;
        this.callee = whole.callees().at(body.graph().entry());
        this.site = Optional.empty();
        this.body = Optional.of(body);
        this.arguments = Optional.empty();
        this.began = began;
    }

    /** {@code arguments} is empty if the call was not seen. */
    private Activation(FollowedCall whole, Step step, Optional<Kept.Values> arguments, long began) {
        this.whole = whole;
        this.callee = whole.callees().of(step, arguments);
        this.site = step.call();
        this.body = arguments.flatMap(values -> step.call()
                .flatMap(call -> call.body()
                        .or(() -> call.pointed()
                                .flatMap(functions -> Callees.pointerAt(step, values)
                                        .flatMap(target -> functions.bodyOf(target, began))))));
        this.arguments = arguments;
        this.began = began;
    }

    boolean hasStepped() {
        return last.isPresent();
    }

    boolean isIn(Body other) {
        return body.equals(Optional.of(other));
    }

    /** {@code value} is the call's, before the step. */
    void take(Step step, Kept.Values values, long value) {
        Body own = body.orElseThrow();
        long now = values.frame().time();
        boolean isNext = checkCount(value);
        stepsLeft = OpenCalls.stepsLeftIn(value) - 1;
        pending.ifPresent(call -> call.endAt(step, values, isNext));
        pending = Optional.empty();
        if (isNext) {
            addUnseen(own.unseenBetween(last, Optional.of(step)), now);
            last.filter(_ -> own.following().lines())
                    .ifPresent(before -> whole.log().noteStores(own.storesBetween(before, step)));
        }
        whole.log()
                .add(
                        step.lines(),
                        values,
                        () -> own.isSettledAt(step),
                        last.filter(before -> isNext && own.graph().runsInto(before.address(), step.address()))
                                .isPresent(),
                        last.filter(before -> step.address() - before.address() <= 0)
                                .isPresent());
        last = Optional.of(step);

        if (step.call().isPresent() && isTaken(own.graph().at(step.address()).jumpTest(), values)) {
            Activation made = new Activation(whole, step, Optional.of(values), now);
            calls.add(made);
            pending = Optional.of(made);
            made.body.ifPresent(_ -> whole.expect(OpenCalls.valueAfter(value), made));
        }
    }

    private boolean checkCount(long value) {
        boolean isNext = OpenCalls.stepsLeftIn(value) == stepsLeft;
        if (!isNext) {
            whole.note(Trail.Gap.LOST);
        }
        return isNext;
    }

    private void addUnseen(List<Step> steps, long now) {
        for (Step step : steps) {
            whole.log().addUnseen(step);
            step.call().ifPresent(_ -> calls.add(new Activation(whole, step, Optional.empty(), now)));
        }
    }

    /** Is called at the caller's next step. That step ends this call if this call returns there. */
    private void endAt(Step step, Kept.Values values, boolean isNext) {
        whole.forget(this);
        if (isNext
                && site.orElseThrow().returnsTo().equals(OptionalLong.of(step.address()))
                && values.word(Step.HAS_RETURNED).orElse(1) == 1) {
            finish(values);
        }
    }

    /** Ends the outermost call, at its return. */
    void close(Kept.Values values, long value) {
        if (!whole.isCut()) {
            checkCount(value);
        }
        finish(values);
    }

    /** A function that this call has jumped to ends with this call. */
    private void finish(Kept.Values values) {
        long now = values.frame().time();
        end = Optional.of(whole.callees()
                .endOf(
                        callee,
                        now - began,
                        values.register(HOST.calls().result())
                                .orElseGet(() ->
                                        values.register(HOST.calls().returned()).orElseThrow())));
        if (whole.isCut()) {
            return;
        }
        pending.filter(call -> call.site.orElseThrow().returnsTo().isEmpty()).ifPresent(call -> call.finish(values));
        body.filter(_ -> last.filter(Step::isLast).isEmpty()).ifPresent(own -> {
            if (site.isPresent() && hasStepped() && own.seesEveryExit()) {
                whole.note(Trail.Gap.LOST);
            }
            if (hasStepped()) {
                addUnseen(own.unseenBetween(last, Optional.empty()), now);
            }
        });
    }

    /** This call, and the calls inside it that have not ended. */
    Stream<Activation> open() {
        return Stream.concat(Stream.of(this), pending.stream().flatMap(Activation::open));
    }

    Trail.Call toCall() {
        boolean isIndirect = site.filter(call -> call.transfer() instanceof Transfer.Indirect)
                .isPresent();
        boolean isOpaque = site.isPresent()
                && (body.isPresent() ? !hasStepped() : site.get().isOpaque());
        return new Trail.Call(
                callee.name(),
                isIndirect,
                site.isEmpty() || arguments.isPresent() ? Trail.Sight.SEEN : Trail.Sight.UNSEEN,
                arguments.flatMap(callee::argumentsIn),
                began,
                end,
                calls.stream().map(Activation::toCall).toList(),
                isOpaque && arguments.isPresent());
    }

    private static boolean isTaken(JumpTest test, Kept.Values values) {
        return test.isTakenWith(values.register(test.register()).orElse(0));
    }
}
