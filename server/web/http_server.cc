#include "ravine/web/http_server.h"

#include <httplib.h>

#include <algorithm>

#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "ravine/common/encoding.h"
#include "ravine/common/json.h"
#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/rpc/decode.h"
#include "ravine/session/hosting/hub.h"
#include "ravine/web/api.h"
#include "ravine/web/assets.h"
#include "ravine/web/audience.h"
#include "ravine/web/client_connection.h"
#include "ravine/web/connect.h"
#include "ravine/web/connection_threads.h"

namespace ravine::web {
namespace {

using httplib::Request;
using httplib::Response;

// httplib does not compress what a provider gives. That is wanted: its Brotli runs at the slowest
// setting, and would spend seconds on each plotting library.
void Send(Response& response, std::string_view body, const std::string& type) {
  response.set_content_provider(
      body.size(), type == "application/json" ? type : type + "; charset=utf-8",
      [text = std::make_shared<std::string>(body)](size_t offset, size_t length,
                                                   httplib::DataSink& sink) {
        return offset <= text->size() &&
               sink.write(text->data() + offset, std::min(length, text->size() - offset));
      });
}

void SendError(Response& response, const absl::Status& status) {
  response.status = absl::IsInvalidArgument(status)    ? 400
                    : absl::IsUnauthenticated(status)  ? 401
                    : absl::IsPermissionDenied(status) ? 403
                    : absl::IsNotFound(status)         ? 404
                    : absl::IsUnavailable(status)      ? 503
                                                       : 500;
  Send(response, ToValidUtf8(status.message()) + "\n", "text/plain");
}

void Send(Response& response, const JsonAnswer& answer) {
  response.status = answer.status;
  Send(response, answer.body, "application/json");
}

// As the browser has it. Other programs send neither header.
std::optional<bool> FromOurOwnPage(const Request& request) {
  if (request.has_header("Sec-Fetch-Site"))
    return request.get_header_value("Sec-Fetch-Site") == "same-origin";
  if (!request.has_header("Origin")) return std::nullopt;
  return request.get_header_value("Origin").ends_with("://" + request.get_header_value("Host"));
}

// By the Connect protocol, the header holds up to ten digits.
absl::StatusOr<absl::Time> Deadline(const Request& request) {
  constexpr const char* kHeader = "Connect-Timeout-Ms";
  if (!request.has_header(kHeader)) return absl::InfiniteFuture();
  const std::string text = request.get_header_value(kHeader);
  int64_t milliseconds = 0;
  if (text.size() > 10 || !std::ranges::all_of(text, absl::ascii_isdigit) ||
      !absl::SimpleAtoi(text, &milliseconds))
    return Invalid(kHeader, " is ", Quote(text), "; it must be a number of up to ten digits");
  return absl::Now() + absl::Milliseconds(milliseconds);
}

class Routes {
 public:
  Routes(const rpc::Backend& backend, HttpOptions options, Audience& audience)
      : backend_(backend), options_(std::move(options)), audience_(audience) {}

  // For a method's path, before the body is read.
  std::optional<JsonAnswer> Refusal(const Request& request) const {
    const auto refuse = [](int status, const absl::Status& error) {
      return JsonAnswer{status, ConnectError(error).body};
    };
    const rpc::Method* method = rpc::FindMethod(request.path.substr(kConnectPrefix.size()));
    if (method == nullptr)
      return refuse(404, absl::UnimplementedError("there is no such unary method"));
    if (request.method != "POST") return refuse(405, absl::UnimplementedError("use POST"));
    // A page that has pointed its own name at us has no token.
    const bool bears_token = !backend_.access.open() && request.has_header("Authorization");
    if (!bears_token && !KnownHost(request.get_header_value("Host")))
      return ConnectError(UnknownHost());
    if (!FromOurOwnPage(request).value_or(true)) return ConnectError(ForeignPage());
    if (const absl::Status admitted = Admit(request, *method).status(); !admitted.ok())
      return ConnectError(admitted);
    // No form can send this type, and no script of another site without our leave.
    const std::string type = request.get_header_value("Content-Type");
    if (!absl::EqualsIgnoreCase(absl::StripAsciiWhitespace(type.substr(0, type.find(';'))),
                                "application/json"))
      return refuse(415, Invalid("send the header Content-Type: application/json"));
    if (request.has_header("Content-Encoding") &&
        request.get_header_value("Content-Encoding") != "identity")
      return ConnectError(absl::UnimplementedError("the only Content-Encoding is identity"));
    if (request.get_header_value<uint64_t>("Content-Length") > limits::kMessageBytes)
      return ConnectError(rpc::TooLarge(limits::kMessageBytes));
    return std::nullopt;
  }

  JsonAnswer Call(const Request& request, const httplib::ContentReader& read) const {
    const absl::StatusOr<absl::Time> deadline = Deadline(request);
    if (!deadline.ok()) return ConnectError(deadline.status());
    ClientConnection& connection = ClientConnection::Current();
    connection.Allow(2 * size_t{limits::kMessageBytes});  // with the framing of its chunks
    std::string body;
    body.reserve(request.get_header_value<uint64_t>("Content-Length"));
    bool fits = true;
    const auto take = [&](const char* data, size_t size) {
      fits = body.size() + size <= limits::kMessageBytes;
      if (fits) body.append(data, size);
      return fits;
    };
    if ((request.has_header("Content-Length") || request.has_header("Transfer-Encoding")) &&
        !read(take))
      return ConnectError(fits ? absl::UnavailableError("the body was cut short")
                               : rpc::TooLarge(limits::kMessageBytes));
    const rpc::Method& method = *rpc::FindMethod(request.path.substr(kConnectPrefix.size()));
    // Again, since the user file may have changed while the body came.
    const absl::StatusOr<session::User> user = Admit(request, method);
    if (!user.ok()) return ConnectError(user.status());
    return CallWithJson(backend_, calls_, method,
                        {request.remote_addr, connection.socket(), *deadline, *user}, body);
  }

  // For any other path.
  void Answer(const Request& request, Response& response) const {
    response.status = 200;
    if (request.path == "/healthz") {
      // It needs no token, so the cause is left to the log.
      if (!backend_.hub.Health().ok())
        return SendError(response, absl::UnavailableError("not serving"));
      return Send(response, "ok\n", "text/plain");
    }
    if (!KnownHost(request.get_header_value("Host"))) return SendError(response, UnknownHost());
    if (request.path == "/login.js") return SendAsset("login.js", response);
    if (request.path == "/logout") return LogOut(request, response);
    const absl::StatusOr<session::User> user = backend_.access.Identify(Authorization(request));
    if (const absl::Status allowed = user.ok() ? Allowed(*user, rpc::Right::kRead) : user.status();
        !allowed.ok()) {
      response.set_header("WWW-Authenticate", "Bearer");
      if (request.path != "/") return SendError(response, allowed);
      response.status = user.ok() ? 403 : 401;
      return SendAsset("login.html", response);
    }
    if (request.method != "GET" && request.method != "HEAD") {
      response.status = 405;
      return Send(response, "this path takes GET\n", "text/plain");
    }
    AnswerReader(request, *user, response);
  }

 private:
  void AnswerReader(const Request& request, const session::User& user, Response& response) const {
    if (request.path == "/" && request.has_param("token")) return LogIn(request, response);
    if (request.path == "/metrics")
      return Send(response, backend_.metrics.Render(backend_.hub.open_sessions()),
                  "text/plain; version=0.0.4");
    if (!request.path.starts_with("/api/"))
      return SendAsset(request.path.size() <= 1 ? "index.html" : request.path.substr(1), response);
    if (request.path == "/api/access")
      return Send(response, DescribeAccess(user), "application/json");
    if (request.path == "/api/presence")
      return Send(response, Presence(request), "application/json");
    const Client client{request.remote_addr, ClientConnection::Current().socket(),
                        absl::InfiniteFuture(), user};
    if (request.path == "/api/export") {
      const absl::StatusOr<std::string> csv =
          DownloadTrials(backend_.hub, calls_, client, request.params);
      return csv.ok() ? Send(response, *csv, "text/csv") : SendError(response, csv.status());
    }
    const absl::StatusOr<std::string> json =
        AnswerApi(backend_.hub, calls_, client, request.path.substr(5), request.params);
    json.ok() ? Send(response, *json, "application/json") : SendError(response, json.status());
  }

  // Who is logged in, and what the pages may offer. A private server's token is only in its link.
  std::string DescribeAccess(const session::User& user) const {
    return Json{{"write", Allowed(user, rpc::Right::kWrite).ok()},
                {"user", user.name},
                {"role", rpc::RoleName(user.role)},
                {"logout", !backend_.access.open() && !options_.reopen_storage}}
        .dump();
  }

  static absl::Status ForeignPage() {
    return absl::PermissionDeniedError("calls from another site's page are not allowed");
  }

  static absl::Status UnknownHost() {
    return absl::PermissionDeniedError(
        "this host name is not allowed; see ravine-server --allow-host");
  }

  // Notes that a page is open or is leaving, and tells it whether the server is about to end.
  std::string Presence(const Request& request) const {
    if (!options_.reopen_storage) return R"({"temporary":false})";
    const std::string page = request.get_param_value("page");
    const bool ending = audience_.Attend(page);
    if (request.has_param("leave")) audience_.Leave(page);
    return Json{
        {"temporary", true}, {"ending", ending}, {"storage", ToValidUtf8(*options_.reopen_storage)}}
        .dump();
  }

  // Gives the caller. A refusal is counted and logged.
  absl::StatusOr<session::User> Admit(const Request& request, const rpc::Method& method) const {
    absl::StatusOr<session::User> user = backend_.access.Identify(CallersAuthorization(request));
    absl::Status allowed = user.ok() ? Allowed(*user, method.right) : user.status();
    if (allowed.ok()) return user;
    const rpc::Caller caller{.peer = [&] { return request.remote_addr; },
                             .user = user.value_or(session::User())};
    rpc::Account(backend_, method.name, caller, absl::Now(), allowed);
    return allowed;
  }

  absl::Status Allowed(const session::User& user, rpc::Right right) const {
    if (!rpc::OnlyReads(right) && options_.read_only)
      return absl::PermissionDeniedError(
          "this port is open to other machines without a token, so it only reads");
    return rpc::CheckRight(user, right);
  }

  // The cookie counts only where the browser says that the call is our own page's.
  std::string CallersAuthorization(const Request& request) const {
    return FromOurOwnPage(request).value_or(false) ? Authorization(request)
                                                   : request.get_header_value("Authorization");
  }

  bool KnownHost(const std::string& header) const {
    absl::StatusOr<rpc::Address> address = rpc::Address::Parse(header);
    if (!address.ok()) address = rpc::Address::Parse(header + ":0");
    const std::string host = address.ok() ? address->host : "";
    return host == "localhost" || rpc::IsIpLiteral(host) ||
           std::ranges::any_of(options_.hosts, [&](const std::string& known) {
             return absl::EqualsIgnoreCase(host, known);
           });
  }

  // Browsers send a host's cookies to all its ports.
  std::string CookieName() const { return absl::StrCat("ravine", options_.address.port, "="); }

  std::string Authorization(const Request& request) const {
    if (request.has_header("Authorization")) return request.get_header_value("Authorization");
    if (request.path == "/" && request.has_param("token"))
      return "Bearer " + request.get_param_value("token");
    const std::string cookies = request.get_header_value("Cookie");
    for (absl::string_view cookie : absl::StrSplit(cookies, "; ")) {
      std::string token;
      if (absl::ConsumePrefix(&cookie, CookieName()) && absl::WebSafeBase64Unescape(cookie, &token))
        return "Bearer " + token;
    }
    return "";
  }

  // Moves the token from the address bar to a cookie.
  void LogIn(const Request& request, Response& response) const {
    response.set_header(
        "Set-Cookie",
        absl::StrCat(CookieName(), absl::WebSafeBase64Escape(request.get_param_value("token")),
                     "; HttpOnly; SameSite=Lax",
                     options_.tls.certificate.empty() ? "" : "; Secure"));
    DropOldCookies(request, response);
    response.set_redirect("./", 303);
  }

  // It needs no token, so that the cookie of one that is no longer valid can be dropped too.
  void LogOut(const Request& request, Response& response) const {
    if (request.method != "POST") {
      response.status = 405;
      return Send(response, "this path takes POST\n", "text/plain");
    }
    if (!FromOurOwnPage(request).value_or(true)) return SendError(response, ForeignPage());
    response.set_header("Set-Cookie", CookieName() + "; Max-Age=0");
    Send(response, "logged out\n", "text/plain");
  }

  // Each `ravine tune` has a port, and so a cookie, of its own. Left alone they would outgrow the
  // limit on a header. Browsers send the oldest first (RFC 6265, 5.4).
  void DropOldCookies(const Request& request, Response& response) const {
    constexpr size_t kKept = 15;  // dashboards that may be open beside this one
    std::vector<std::string> names;
    const std::string cookies = request.get_header_value("Cookie");
    for (absl::string_view cookie : absl::StrSplit(cookies, "; ")) {
      const absl::string_view name = cookie.substr(0, cookie.find('='));
      const absl::string_view port = absl::StripPrefix(name, "ravine");
      if (port != name && !port.empty() && std::ranges::all_of(port, absl::ascii_isdigit) &&
          !absl::StartsWith(cookie, CookieName()))
        names.emplace_back(name);
    }
    for (size_t i = 0; i + kKept < names.size(); ++i)
      response.set_header("Set-Cookie", names[i] + "=; Max-Age=0");
  }

  static void SendAsset(const std::string& name, Response& response) {
    const std::optional<std::string_view> asset = FindAsset(name);
    if (!asset) return SendError(response, absl::NotFoundError("no such page"));
    const bool script = name.ends_with(".js") || name.ends_with(".mjs");
    Send(response, *asset,
         script                   ? "text/javascript"
         : name.ends_with(".css") ? "text/css"
         : name.ends_with(".svg") ? "image/svg+xml"
                                  : "text/html");
  }

  const rpc::Backend backend_;
  const HttpOptions options_;
  Audience& audience_;
  mutable Calls calls_;  // last, since the calls that it waits for use the backend
};

// httplib's server, plain or with TLS, on threads and connections of our own.
template <typename Base>
class ConnectionServer final : public Base {
 public:
  template <typename... Arguments>
  explicit ConnectionServer(Arguments... arguments) : Base(arguments...) {
    this->new_task_queue = [this] { return threads_ = new ConnectionThreads; };
  }

 private:
  // A connection carries one request, since an idle one would hold a thread.
  bool process_and_close_socket(socket_t socket) override {
    SSL_CTX* tls = nullptr;
    if constexpr (std::is_same_v<Base, httplib::SSLServer>) tls = this->ssl_context();
    ClientConnection connection(socket, tls, [this] {
      return ClientConnection::Pressure{threads_->crowded(), this->svr_sock_ == INVALID_SOCKET};
    });
    bool closed = false;
    return this->process_request(connection, /*close_connection=*/true, closed, nullptr);
  }

  ConnectionThreads* threads_ = nullptr;  // httplib owns them while it listens
};

std::unique_ptr<httplib::Server> NewServer(const rpc::TlsFiles& tls) {
  if (tls.certificate.empty()) return std::make_unique<ConnectionServer<httplib::Server>>();
  return std::make_unique<ConnectionServer<httplib::SSLServer>>(
      tls.certificate.c_str(), tls.key.c_str(),
      tls.client_ca.empty() ? nullptr : tls.client_ca.c_str());
}

}  // namespace

HttpServer::HttpServer() : audience_(std::make_unique<Audience>()) {}

absl::StatusOr<std::unique_ptr<HttpServer>> HttpServer::Start(const rpc::Backend& backend,
                                                              HttpOptions options) {
  std::unique_ptr<HttpServer> self(new HttpServer);
  self->server_ = NewServer(options.tls);
  httplib::Server& server = *self->server_;
  // Instead of httplib's SO_REUSEPORT, which lets two servers share a port.
  const auto listener = std::make_shared<int>(-1);
  server.set_socket_options([listener](int socket) {
    const int yes = 1;
    setsockopt(*listener = socket, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
  });
  server.set_tcp_nodelay(true);
  server.set_default_headers(
      {{"Content-Security-Policy",
        "default-src 'self'; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'"},
       {"X-Content-Type-Options", "nosniff"},
       {"Referrer-Policy", "no-referrer"},
       {"Cache-Control", "no-store"}});

  rpc::Address& address = options.address;
  const int port = address.port == 0 ? server.bind_to_any_port(address.host)
                   : server.bind_to_port(address.host, address.port) ? address.port
                                                                     : -1;
  if (port < 0) {
    return absl::FailedPreconditionError(absl::StrCat("cannot serve HTTP on ", address.ToString(),
                                                      "; is another server using that port?"));
  }
  listen(*listener, SOMAXCONN);  // httplib's backlog is 5
  address.port = port;
  self->url_ = absl::StrCat(options.tls.certificate.empty() ? "http://" : "https://",
                            address.ToString(), "/");
  const auto routes = std::make_shared<const Routes>(backend, options, *self->audience_);
  // Before routing, so that only the body of an admitted call is ever read.
  server.set_pre_routing_handler([routes](const Request& request, Response& response) {
    const_cast<Request&>(request).ranges.clear();  // httplib mishandles ranges beyond the content
    if (!absl::StartsWith(request.path, kConnectPrefix)) {
      routes->Answer(request, response);
    } else if (const std::optional<JsonAnswer> refusal = routes->Refusal(request)) {
      Send(response, *refusal);
    } else {
      return httplib::Server::HandlerResponse::Unhandled;
    }
    return httplib::Server::HandlerResponse::Handled;
  });
  server.Post(".*", [routes](const Request& request, Response& response,
                             const httplib::ContentReader& read) {
    Send(response, routes->Call(request, read));
  });
  self->thread_ = std::thread([&server] { server.listen_after_bind(); });
  while (!server.is_running()) std::this_thread::yield();  // until then, stop() would do nothing
  return self;
}

void HttpServer::DismissPages() { audience_->Dismiss(); }

HttpServer::~HttpServer() {
  if (!thread_.joinable()) return;
  server_->stop();
  thread_.join();
}

}  // namespace ravine::web
