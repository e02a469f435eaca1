package tracegate.guest;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Map;
import org.junit.jupiter.api.Test;
import tracegate.testing.Json;
import tracegate.testing.Lab;

/** Each kernel's verifier takes the code for strings, and each kernel's own types give the right values. */
@OnEachKernel(except = "rt")
class ConditionsInGuestIT {
    private final Lab lab;

    ConditionsInGuestIT(String kernel) {
        this.lab = Lab.on(kernel);
    }

    @Test
    void findsAConnectionByItsPortAndStateAndSearchesAStringOfTheRecord() {
        String lines = lab.shell("""
        tracegate trace --format json \\
            tcp_connect --if 'ntohs(sk->__sk_common.skc_dport) == 47001 && sk->__sk_common.skc_state == TCP_SYN_SENT && comm ~ "*c"' \\
                --collect 'sk->__sk_common.skc_dport as port, argv(0), bytes(&sk->__sk_common.skc_dport, sk->__sk_common.skc_family)' \\
            sched:sched_process_exec --if 'filename ~ "*/unam?" && path(bprm->file) ~ "/*box"' --collect 'p->comm, path(bprm->file)' \\
            -- sh -c 'nc 127.0.0.1 47000; nc 127.0.0.1 47001; (/bin/uname; /bin/id) > /dev/null'
        """);

        assertThat(Json.linesOf("tcp_connect", lines))
                .extracting(hit -> Json.number(hit, "values", "port"))
                .containsExactly(Short.toUnsignedLong(Short.reverseBytes((short) 47001)));
        assertThat(lines).contains("\"argv(0)\":null", "\"b799\"");
        assertThat(Json.linesOf("sched:sched_process_exec", lines))
                .extracting(hit -> hit.get("values"))
                .containsExactly(Map.of("p->comm", "uname", "path(bprm->file)", "/usr/bin/busybox"));
    }
}
