%% Each span at each setting. A span's results are never averaged across its own settings.
by_span = struct('pipe', {}, 'span', {}, 'setting', {}, 'runs', {}, 'K', {}, 'K_mean', {}, 'K_origin', {}, ...
    'K_free', {}, 'intercept', {}, 'LeD', {}, 'f', {}, 'Cd', {});
for k = 1:numel(pipes)
    for t = 1:numel(settings)
        for s = 1:numel(pipes{k}.spans)
            has_result = any(~isnan([span_K(:, s), span_f(:, s), span_Cd(:, s)]), 2);
            own = find(pipe_of == k & span_setting(:, s) == t & kept & has_result);
            if isempty(own)
                continue;
            end
            % K is also the slope of the minor loss on V^2/2g: through the origin, or with a free intercept.
            x = span_velocity_head(own, s);
            y = span_K(own, s) .* x;
            K_mean = mean(span_K(own, s));
            K_origin = sum(x .* y) / sum(x .^ 2);
            K_free = NaN;
            if max(x) - min(x) > 1e-12 * max(x)
                K_free = sum((x - mean(x)) .* (y - mean(y))) / sum((x - mean(x)) .^ 2);
            end
            leading = K_mean;
            if strcmp(k_estimate, 'through-origin')
                leading = K_origin;
            elseif strcmp(k_estimate, 'free-slope') && ~isnan(K_free)
                leading = K_free;
            end
            by_span(end+1) = struct('pipe', k, 'span', s, 'setting', t, 'runs', own, 'K', leading, ...
                'K_mean', K_mean, 'K_origin', K_origin, 'K_free', K_free, 'intercept', mean(y) - K_free * mean(x), ...
                'LeD', average(span_LeD(own, s)), 'f', average(span_f(own, s)), 'Cd', average(span_Cd(own, s)));
            if pipes{k}.spans(s).throttled
                % A valve that sets the flow has another K in every run, and so no one K.
                for field = {'K', 'K_mean', 'K_origin', 'K_free', 'intercept', 'LeD'}
                    by_span(end).(field{1}) = NaN;
                end
            end
        end
    end
end
span_name = @(one) strtrim([pipes{one.pipe}.spans(one.span).name, ' ', settings{one.setting}]);

%% Each pipe
m = numel(pipes);
[pipe_eD, pipe_mean_eD, pipe_e, pipe_K, pipe_LeD, pipe_viscosity, pipe_n] = deal(NaN(m, 1));
for k = 1:m
    own = pipe_of == k & kept;
    rough = own & ~isnan(eD);
    if any(rough)
        % The e/D >= 0 that minimises the squared differences in ln f.
        misfit = @(e) sum((log(f(rough)) - log(colebrook(Re(rough), e))) .^ 2);
        best = fminbnd(misfit, 0, min(2 * max(abs(eD(rough))), 3.6), optimset('TolX', 1e-11));
        pipe_eD(k) = best * (misfit(best) < misfit(0) && best > 1e-9);
    end
    pipe_mean_eD(k) = average(eD(own));
    pipe_e(k) = pipe_eD(k) * average(D(pipe_of == k));
    % A pipe has a K of its own only if it has one fitting, which was read at one setting.
    fittings = by_span([by_span.pipe] == k & ~isnan([by_span.K]));
    if numel(fittings) == 1 && sum(strcmp({pipes{k}.spans.kind}, 'fitting')) == 1
        pipe_K(k) = fittings.K;
        pipe_LeD(k) = fittings.LeD;
    end
    chosen = own & in_laminar_fit;
    if sum(chosen) >= 2
        pipe_viscosity(k) = (V(chosen) \ slope(chosen)) * average(rho(chosen)) * g * average(D(chosen))^2 / 32;
    end
    chosen = own & in_turbulent_fit;
    if numel(unique(V(chosen))) >= 2
        fitted = polyfit(log(V(chosen)), log(slope(chosen)), 1);
        pipe_n(k) = fitted(1);
    end
end

%% The tables. NaN stands where a value does not apply, or cannot be had.
fprintf('%-16s %-14s %10s %8s %8s %8s %10s %8s %8s %9s\n', ...
    'Pipe', 'Run', 'Q (m3/s)', 'V (m/s)', 'Re', 'Darcy f', 'e/D', 'K', 'Le/D', 'Power (W)');
for j = 1:n
    fprintf('%-16s %-14s %10.4g %8.4g %8.0f %8.4g %10.4g %8.3f %8.2f %9.4g\n', ...
        pipes{pipe_of(j)}.name, runs{j}.name, Q(j), V(j), Re(j), f(j), eD(j), K(j), LeD(j), power_W(j));
end
fprintf('\n%-16s %10s %10s %10s %8s %8s %12s %6s\n', 'Pipe', 'e/D', 'mean e/D', 'e (mm)', 'K', 'Le/D', 'mu (Pa s)', 'n');
for k = 1:m
    fprintf('%-16s %10.4g %10.4g %10.4g %8.4f %8.3f %12.4g %6.3f\n', pipes{k}.name, pipe_eD(k), pipe_mean_eD(k), ...
        1000 * pipe_e(k), pipe_K(k), pipe_LeD(k), pipe_viscosity(k), pipe_n(k));
end
shows_spans = any(cellfun(@(each) each.lists_spans, pipes)) || numel(settings) > 1;
if shows_spans
    fprintf('\n%-16s %-14s %-24s %10s %10s %8s %8s %8s %8s\n', ...
        'Pipe', 'Run', 'Span', 'Drop (m)', 'Loss (m)', 'Re', 'Darcy f', 'K', 'Cd');
    for t = 1:numel(by_span)
        one = by_span(t);
        s = one.span;
        for j = one.runs'
            fprintf('%-16s %-14s %-24s %10.4g %10.4g %8.0f %8.4g %8.3f %8.4f\n', pipes{one.pipe}.name, runs{j}.name, ...
                span_name(one), span_drop(j, s), span_loss(j, s), span_Re(j, s), span_f(j, s), span_K(j, s), span_Cd(j, s));
        end
    end
    fprintf('\n%-16s %-24s %5s %8s %8s %10s %8s %8s %8s %8s\n', ...
        'Pipe', 'Span', 'Runs', 'K', 'K (mean)', 'K (origin)', 'K (free)', 'Le/D', 'Darcy f', 'Cd');
    for t = 1:numel(by_span)
        one = by_span(t);
        fprintf('%-16s %-24s %5d %8.4f %8.4f %10.4f %8.4f %8.3f %8.4g %8.4f\n', pipes{one.pipe}.name, span_name(one), ...
            numel(one.runs), one.K, one.K_mean, one.K_origin, one.K_free, one.LeD, one.f, one.Cd);
    end
end
