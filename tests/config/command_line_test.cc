#include <tuple>

#include "larder/base/version.h"
#include "tests/config/invoke.h"

namespace larder {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::FieldsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::Not;
using ::testing::StartsWith;

TEST(CommandLineTest, TakesEveryFormOfGetopt) {
  for (const Args& args : std::vector<Args>{{"-m", "128"},
                                            {"-m128"},
                                            {"-m 128"},
                                            {"-Mm128"},
                                            {"--memory-limit=128"},
                                            {"--memory-limit", "128"},
                                            {"--memory-l=128"},
                                            {"-m", "32", "-m", "128"}}) {
    EXPECT_EQ(OptionsFrom(args).memory_limit, 128 * kMiB) << args.front();
  }
}

TEST(CommandLineTest, KnowsMemcachedsLongNames) {
  const std::vector<std::tuple<std::string, std::string, std::string>> spellings = {
    {"-p", "--port", "1"},
    {"-U", "--udp-port", "1"},
    {"-s", "--unix-socket", "s"},
    {"-a", "--unix-mask", "660"},
    {"-l", "--listen", "::1"},
    {"-u", "--user", "11211"},
    {"-c", "--conn-limit", "60"},
    {"-P", "--pidfile", "p"},
    {"-f", "--slab-growth-factor", "2"},
    {"-n", "--slab-min-size", "8"},
    {"-t", "--threads", "2"},
    {"-R", "--max-reqs-per-event", "2"},
    {"-b", "--listen-backlog", "2"},
    {"-B", "--protocol", "ascii"},
    {"-I", "--max-item-size", "2m"},
    {"-Y", "--auth-file", "y"},
    {"-e", "--memory-file", "e"},
    {"-N", "--napi-ids", "2"},
    {"-o", "--extended", "track_sizes"},
    {"-A", "--enable-shutdown", ""},
    {"-d", "--daemon", ""},
    {"-r", "--enable-coredumps", ""},
    {"-M", "--disable-evictions", ""},
    {"-k", "--lock-memory", ""},
    {"-v", "--verbose", ""},
    {"-L", "--enable-largepages", ""},
    {"-C", "--disable-cas", ""},
#if LARDER_HAS_SASL
    {"-S", "--enable-sasl", ""},
#endif
    {"-F", "--disable-flush-all", ""},
    {"-X", "--disable-dumping", ""},
    {"-W", "--disable-watch", ""}
  };
  for (const auto& [letter, name, value] : spellings) {
    const std::string by_letter = OutputOf({"--check-config", letter, value});
    EXPECT_NE(by_letter, OutputOf({"--check-config"})) << letter;
    EXPECT_EQ(by_letter, OutputOf({"--check-config", name, value})) << name;
  }
}

TEST(CommandLineTest, CountsVerbosity) {
  EXPECT_EQ(OptionsFrom({"-vv", "--verbose"}).verbose, 3);
  EXPECT_EQ(OptionsFrom({"-vvv", "--verbose=1"}).verbose, 1);
  EXPECT_EQ(OptionsFrom({"--verbose=yes", "-v"}).verbose, 2);
  EXPECT_EQ(OptionsFrom({"--verbose=1000", "-v"}).verbose, 1000);
}

TEST(CommandLineTest, ReadsExtendedLists) {
  const Options options = OptionsFrom({"-o modern", "--extended=track_sizes,hashpower=20,", "-o",
                                       "no_lru_crawler,no_slab_automove", "-o", ""});
  EXPECT_TRUE(options.track_sizes);
  EXPECT_EQ(options.hashpower, 20);
  EXPECT_FALSE(options.lru_crawler);
  EXPECT_EQ(options.slab_automove, 0);
  EXPECT_EQ(OptionsFrom({"-o", "no_slab_automove,slab_automove"}).slab_automove, 1);
  EXPECT_THAT(OptionsFrom({"-o", "slab_sizes=100-200-400"}).slab_sizes, ElementsAre(100, 200, 400));
}

TEST(CommandLineTest, AcceptsOptionsWithoutEffect) {
  const Invocation invocation = Invoke(
      {"-N2", "-ohash_algorithm=jenkins,tail_repair_time=10,slab_automove_ratio=0.5",
       "-oslab_automove_window=30,slab_automove_freeratio=0,worker_logbuf_size=8,sock_cookie_id=3",
       "-oinline_ascii_resp,no_inline_ascii_resp,resp_obj_mem_limit=5,no_chunked_items",
       "-orelaxed_privileges"});
  EXPECT_THAT(invocation.warnings, IsEmpty());
  EXPECT_EQ(*SettingsStats(invocation.options).Find("hash_algorithm"), "xxh3");
}

TEST(CommandLineTest, SizesTakeUnits) {
  for (const char* size :
       {"2048", "2g", "2G", "2GB", "2 GiB", "2Gi", "2048m", "2097152k", "2048.9"}) {
    EXPECT_EQ(OptionsFrom({"-m", size}).memory_limit, 2 * kGiB) << size;
  }
  EXPECT_EQ(OptionsFrom({"-m", "1.5g"}).memory_limit, 1536 * kMiB);
  EXPECT_EQ(OptionsFrom({"-I", "2097152"}).max_item_size, 2 * kMiB);
  EXPECT_EQ(OptionsFrom({"-o", "slab_chunk_max=16"}).slab_chunk_max, 16 * kKiB);
}

TEST(CommandLineTest, RemembersWhatWasGivenEvenAtItsDefault) {
  EXPECT_TRUE(OptionsFrom({"-f", "1.25"}).given.slab_growth_factor);
  EXPECT_FALSE(OptionsFrom({}).given.slab_growth_factor);
  EXPECT_EQ(OptionsFrom({"-f", "2"}).slab_growth_factor, 2);
  EXPECT_EQ(OptionsFrom({}).slab_growth_factor, 1.25);
}

TEST(CommandLineTest, FillsInWhatOptionsImply) {
  EXPECT_EQ(OptionsFrom({"-U", "5000"}).port, 5000);
  EXPECT_EQ(OptionsFrom({"-U", "0"}).port, 11211);
  EXPECT_EQ(OptionsFrom({"-p", "11211", "-U", "5000"}).port, 11211);
#if LARDER_HAS_SASL
  EXPECT_EQ(OptionsFrom({"-S"}).protocol, WireProtocol::kBinary);
#endif
  EXPECT_EQ(OptionsFrom({"-Y", "users"}).protocol, WireProtocol::kNegotiate);
  EXPECT_EQ(Refusal({"-Y", "users", "-B", "binary", "-l", "proto[binary]:a"}), "accepted");

  const Options old = OptionsFrom({"-o", "no_modern,lru_crawler"});
  EXPECT_FALSE(old.lru_maintainer || old.maxconns_fast || old.slab_reassign || old.slab_automove);
  EXPECT_TRUE(old.lru_crawler);
}

TEST(CommandLineTest, TakesListenersApart) {
  constexpr WireProtocol kText = WireProtocol::kText;
  EXPECT_THAT(OptionsFrom({"-B", "ascii"}).listeners,
              ElementsAre(FieldsAre("", std::nullopt, kText, TlsMode::kOff)));
  EXPECT_THAT(OptionsFrom({"-l", "mtls:a", "-s", "socket"}).listeners, IsEmpty());
  EXPECT_THAT(OptionsFrom({"-Z", "-ossl_chain_cert=c", "-Bascii", "-l",
                           "::1, notls:[fe80::1%lo]:-1;btls:*:5", "-l",
                           "mtls:proto[binary]:tag[12345678]:host:0,tag_a_b_:10.0.0.1"})
                  .listeners,
              ElementsAre(FieldsAre("::1", std::nullopt, kText, TlsMode::kConfigured),
                          FieldsAre("fe80::1%lo", -1, kText, TlsMode::kOff),
                          FieldsAre("", 5, kText, TlsMode::kIgnoreClientCert),
                          FieldsAre("host", 0, WireProtocol::kBinary, TlsMode::kRequireClientCert),
                          FieldsAre("10.0.0.1", std::nullopt, kText, TlsMode::kConfigured)));
}

TEST(CommandLineTest, TakesTheMetricsAddressApart) {
  for (const auto& [text, host] : std::vector<std::pair<std::string, std::string>>{
           {"a:9150", "a"}, {"*:9150", ""}, {":9150", ""}, {"[::1]:9150", "::1"}}) {
    EXPECT_THAT(OptionsFrom({"--metrics-listen", text}).metrics_address,
                testing::Optional(FieldsAre(host, 9150, testing::_, testing::_)));
  }
}

TEST(CommandLineTest, WarnsOfClientsThatTlsDoesNotCover) {
  EXPECT_THAT(Invoke({"-Z", "-ossl_chain_cert=c", "-U5"}).warnings, ElementsAre(HasSubstr("UDP")));
  EXPECT_THAT(Invoke({"-ossl_verify_mode=2"}).warnings, ElementsAre(HasSubstr("needs -Z")));
}

TEST(CommandLineTest, WarnsAndGoesOn) {
  EXPECT_THAT(Invoke({"stray", "", "-t", "65", "-ossl_chain_cert=c", "--", "-x"}).warnings,
              ElementsAre(HasSubstr("'stray'"), HasSubstr("'-x'"), HasSubstr("TLS is off"),
                          HasSubstr("-t 65")));
}

// Each case is the arguments and then what the message must name.
void ExpectRefusals(int exit_status, const std::vector<Args>& cases) {
  for (Args args : cases) {
    const std::string named = args.back();
    args.pop_back();
    EXPECT_THAT(Refusal(args), AllOf(StartsWith(fmt::format("{}: ", exit_status)), HasSubstr(named),
                                     Not(HasSubstr("\n"))))
        << args.front();
  }
}

TEST(RefusalTest, BadValuesExitWithOne) {
  ExpectRefusals(1, {{"-c0", "-c (--conn-limit) must be a whole number from 1 to"},
                     {"-c4294967297", "-c"},
                     {"-t0", "-t"},
                     {"-t", "x\n3", "'x\\x0a3'"},
                     {"-R0", "-R"},
                     {"-n0", "-n"},
                     {"-N0", "-N"},
                     {"-f1", "above 1"},
                     {"-fnan", "-f"},
                     {"--metrics-listen=http://127.0.0.1:9150", "127.0.0.1:9150"},
                     {"--metrics-listen=127.0.0.1:65536", "127.0.0.1:9150"},
                     {"--metrics-listen=[::1]", "127.0.0.1:9150"},
                     {"-D", "", "-D"},
                     {"-Y", "", "-Y"},
                     {"-p", "-p (--port) needs a value"},
                     {"-o", "--extended needs a LIST"},
                     {"--help=me", "takes no value"},
                     {"--daemon=maybe", "yes or no"},
                     {"--io-uring=on", "off or auto"},
                     {"--metrics-listen=9150", "127.0.0.1:9150"},
                     {"--config=/no/such/file", "/no/such/file: No such file"},
                     {"-ohashpower", "hashpower needs a value"},
                     {"-ohashpower=11", "12 to 32"},
                     {"-ohashpower=33", "12 to 32"},
                     {"-ohot_lru_pct=80", "1 to 79"},
                     {"-owarm_max_factor=0", "above 0"},
                     {"-olru_crawler_sleep=1000001", "0 to 1000000"},
                     {"-olru_crawler_tocrawl=-1", "0 to 4294967295"},
                     {"-otail_repair_time=9", "from 10"},
                     {"-oslab_automove=3", "0 to 2"},
                     {"-oslab_automove_window=2", "3 to 1800"},
                     {"-oslab_automove_ratio=1.1", "up to 1"},
                     {"-oslab_chunk_max=1025", "1k to 1m"},
                     {"-ohash_algorithm=md5", "jenkins, murmur3 or xxh3"},
                     {"-ossl_verify_mode=4", "once (3)"},
                     {"-ossl_min_version=4", "tlsv1.3 (3)"}});
}

TEST(RefusalTest, UnknownOptionsGetASuggestion) {
  ExpectRefusals(1, {{"-x", "unknown option '-x'; -h lists"},
                     {"-\xFF", "'-\\xff'"},
                     {"-:", "'-:'"},
                     {"--=", "unknown option '--'"},
                     {"--thraeds=2", "'--thraeds'; did you mean -t (--threads)?"},
                     {"--napi_ids=1", "--napi-ids"},
                     {"--confg=x", "did you mean --config?"},
                     {"--memory=1", "could be --memory-limit or --memory-file"},
                     {"--hashpower=20", "did you mean -o hashpower?"},
                     {"-oport=1", "did you mean -p (--port)?"},
                     {"-ono_hashpower", "did you mean -o hashpower?"},
                     {"-ozzzzzz", "unknown option '-o zzzzzz'; -h lists"},
                     {"-oproxy_config=x", "'-o proxy_config' is not supported"}});
}

TEST(RefusalTest, ASuggestionIsRightOrAbsent) {
  ExpectRefusals(1, {{"--max-memory=1", "did you mean -m (--memory-limit)?"},
                     {"--maxmemory=1", "did you mean -m (--memory-limit)?"},
                     {"--memorylimit=1", "did you mean -m (--memory-limit)?"},
                     {"--max-connections=1", "did you mean -c (--conn-limit)?"},
                     {"--bind=a", "did you mean -l (--listen)?"},
                     {"--enable-tls", "did you mean -Z (--enable-ssl)?"},
                     {"-oitem_size_max=1", "did you mean -I (--max-item-size)?"},
                     {"-oidel_timout=1", "did you mean -o idle_timeout?"},
                     {"--disable-sasl", "; -h lists"},
                     {"--disable-ssl", "; -h lists"},
                     {"--lock-file=a", "; -h lists"},
                     {"--host=a", "did you mean -l (--listen)?"},
                     {"--free-memory", "; -h lists"}});
}

TEST(RefusalTest, ContradictionsExitWithUsage) {
  ExpectRefusals(64, {{"-Bnegotiating", "auto, ascii or binary"},
                      {"-p65536", "-1 to 65535"},
                      {"-N5", "at most -t"},
                      {"-m0", "-m"},
                      {"-m-64", "-m"},
                      {"-mx64", "-m"},
                      {"-m18446744073709551680", "-m"},
                      {"-m1", "half of -m"},
                      {"-I1023", "1k to 1g"},
                      {"-m4g", "-I1025m", "1k to 1g"},
                      {"-I1k", "multiple of -o slab_chunk_max"},
                      {"-I700k", "multiple of -o slab_chunk_max"},
                      {"-oslab_chunk_max=3", "power of two"},
                      {"-oslab_sizes=200-100", "rise"},
                      {"-oslab_sizes=100-104", "rise"},
                      {"-oslab_sizes=10-200", "not 10"},
                      {"-oslab_sizes=100-600000", "not 600000"},
                      {"-ohot_lru_pct=41", "41 + 40"},
                      {"-otemporary_ttl=5,no_lru_maintainer", "temporary_ttl"},
                      {"-Yusers", "-U1", "UDP"},
                      {"-Z", "ssl_chain_cert"},
                      {"-Z", "-ossl_chain_cert=c", "-p0", "-p 0"}});
#if LARDER_HAS_SASL
  ExpectRefusals(64, {{"-S", "-U1", "UDP"},
                      {"-S", "-Bauto", "binary"},
                      {"-S", "-lproto[ascii]:a", "binary"},
                      {"-S", "-Yusers", "exclude"}});
#endif
}

TEST(RefusalTest, BadListenersExitWithOsError) {
  for (const char* list : {"", ",", ":1", "a:", "a:x", "a:65536", "[::1", "[::1]1", "[]", "notls:a",
                           "proto[udp]:a", "proto[udp]:a:1", "tag[]:a", "tag[123456789]:a", "tag[a",
                           "127.0.0.1/8", "tcp://a:1", "$HOST", "a -p 1"}) {
    EXPECT_THAT(Refusal({"-l", list}), StartsWith("71: -l (--listen)")) << list;
  }
}

TEST(ReportTest, HelpNamesOnlyWhatWorks) {
  EXPECT_THAT(OutputOf({"-h", "--nonsense"}),
              AllOf(HasSubstr("unix-socket"), HasSubstr("enable-ssl"), HasSubstr("no_lru_crawler"),
                    HasSubstr("ext_path"), Not(HasSubstr("proxy_config"))));
  EXPECT_TRUE(Invoke({"--help"}, {{"LARDER_THREADS", "many"}}).output);
}

TEST(ReportTest, VersionLeadsWithTheNameThatWasRun) {
  EXPECT_EQ(OutputOf({"-V"}), fmt::format("larder {} (memcached 1.6.45)\n", LarderVersion()));
  EXPECT_THAT(*ParseInvocation({"/bin/memcached", "-h"}, {})->output,
              StartsWith("memcached 1.6.45 "));
  EXPECT_THAT(OutputOf({"-i"}), StartsWith("BSD 3-Clause License"));
  EXPECT_FALSE(ParseInvocation({}, {})->output);
}

}  // namespace
}  // namespace larder
